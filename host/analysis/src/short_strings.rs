//! Every short reference string, up to the renaming of its pages, and the names of those pages.

use pagemata_sdk::PageId;

const LETTERS: u32 = 26;

/// The strings in which pages first appear in the order a, b, c, … Shorter ones come first, and
/// those of one length are in dictionary order.
pub(crate) struct ShortStrings {
    pages: u32,
    longest: usize,
    string: Vec<PageId>,
    /// For each position, the number of distinct pages before it.
    distinct_before: Vec<u32>,
}

impl ShortStrings {
    pub fn new(pages: u32, longest: usize) -> Self {
        Self {
            pages,
            longest,
            string: vec![PageId(0)],
            distinct_before: vec![0],
        }
    }

    /// How many there are.
    pub fn count(pages: u32, longest: usize) -> u64 {
        // The strings of one length, by their number of distinct pages: a row of Stirling numbers
        // of the second kind.
        let mut row = vec![0u64; pages as usize + 1];
        row[0] = 1;
        let mut total = 0;
        for _ in 0..longest {
            for k in (1..row.len()).rev() {
                row[k] = row[k].saturating_mul(k as u64).saturating_add(row[k - 1]);
            }
            row[0] = 0;
            total = row.iter().copied().fold(total, u64::saturating_add);
        }
        total
    }

    /// None after the last string.
    pub fn current(&self) -> Option<&[PageId]> {
        (self.string.len() <= self.longest).then_some(&self.string)
    }

    /// Counts up like an odometer: the last page that can rise does, and those after it go back to
    /// a.
    pub fn advance(&mut self) {
        let mut length = self.string.len();
        let can_rise = |&position: &usize| {
            self.string[position].0 < self.distinct_before[position].min(self.pages - 1)
        };
        let last_kept = match (1..length).rev().find(can_rise) {
            Some(position) => {
                self.string[position].0 += 1;
                position
            }
            None => {
                length += 1;
                0
            }
        };
        let distinct = self.distinct_before[last_kept].max(self.string[last_kept].0 + 1);
        self.string.truncate(last_kept + 1);
        self.string.resize(length, PageId(0));
        self.distinct_before.truncate(last_kept + 1);
        self.distinct_before.resize(length, distinct);
    }
}

/// A page's name in a short string: a letter, as in the paper, while the letters last.
pub fn page_name(id: PageId) -> String {
    if id.0 < LETTERS {
        char::from(b'a' + id.0 as u8).to_string()
    } else {
        format!("p{}", id.0)
    }
}

pub fn page_names(string: &[PageId]) -> Vec<String> {
    string.iter().copied().map(page_name).collect()
}

/// A string of such names as `-s` takes it.
pub fn spell(names: &[String]) -> String {
    let are_letters = names.iter().all(|name| name.len() == 1);
    names.join(if are_letters { "" } else { "," })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all(pages: u32, longest: usize) -> Vec<String> {
        let mut strings = ShortStrings::new(pages, longest);
        let mut spelt = Vec::new();
        while let Some(string) = strings.current() {
            spelt.push(spell(&page_names(string)));
            strings.advance();
        }
        spelt
    }

    #[test]
    fn there_are_as_many_as_there_are_partitions() {
        assert_eq!(
            all(3, 3),
            ["a", "aa", "ab", "aaa", "aab", "aba", "abb", "abc"]
        );
        assert_eq!(all(1, 2), ["a", "aa"]);
        // The Bell numbers.
        assert_eq!(all(7, 7).len(), 1 + 2 + 5 + 15 + 52 + 203 + 877);
        assert_eq!(all(4, 9).len() as u64, ShortStrings::count(4, 9));
        assert_eq!(
            ShortStrings::count(5, 12) - ShortStrings::count(5, 11),
            2_079_475
        );
    }
}
