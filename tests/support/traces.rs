//! Traces for the tests to replay.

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
}
