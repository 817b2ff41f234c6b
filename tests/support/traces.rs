//! Traces for the tests to replay.

use std::collections::BTreeSet;

use super::folder::Folder;

/// The references in a trace from [`Folder::zipf`]. They fill more than three batches.
pub const ZIPF_LENGTH: u64 = 50_000;

/// The text of a trace with one page number a line.
pub fn lines(pages: impl IntoIterator<Item = u64>) -> String {
    pages.into_iter().map(|page| format!("{page}\n")).collect()
}

impl Folder {
    /// Generates a trace of reads and writes to 900 pages, with one address a line.
    #[track_caller]
    pub fn zipf(&self, name: &str, seed: u64) {
        let line = format!(
            "generate zipf --length {ZIPF_LENGTH} --pages 900 --writes 0.3 --to addresses \
             --seed {seed} -o {name}"
        );
        self.run(&line).ok();
    }

    /// Writes a trace for `--format frees`, and returns the number of frees in it. It has the pages
    /// of [`Folder::zipf`]. One page is freed every 7 references, and half of all every 9,001.
    pub fn zipf_with_frees(&self, name: &str) -> u64 {
        self.zipf(name, 0);
        let pages = self.zipf_pages(name);
        let mut text = String::new();
        let mut live = BTreeSet::new();
        let mut frees = 0;
        for (index, &page) in pages.iter().enumerate() {
            let mut freed = Vec::new();
            if index % 7 == 0 {
                freed.push(pages[index.saturating_sub(1 + index % 100)]);
            }
            if index % 9001 == 0 {
                freed.extend(live.iter().step_by(2));
            }
            for page in freed.into_iter().filter(|page| live.remove(page)) {
                text += &format!("free:{page}\n");
                frees += 1;
            }
            text += &format!("{page}\n");
            live.insert(page);
        }
        self.write(name, text);
        frees
    }

    /// Reads the page numbers of a trace from [`Folder::zipf`], without the help of pagemata.
    pub fn zipf_pages(&self, name: &str) -> Vec<u64> {
        let mut pages = Vec::new();
        for line in self.read(name).lines() {
            let (address, _kind) = line.split_once(' ').unwrap();
            let digits = address.strip_prefix("0x").unwrap();
            pages.push(u64::from_str_radix(digits, 16).unwrap() / 4096);
        }
        assert_eq!(pages.len() as u64, ZIPF_LENGTH);
        pages
    }
}
