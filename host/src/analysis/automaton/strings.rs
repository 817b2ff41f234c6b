//! Every reference string of a length, up to the renaming of its pages.

use pagemata_sdk::PageId;

/// The strings in which pages first appear in the order a, b, c, …; shorter ones first, and then as in a dictionary.
pub struct Strings {
    pages: u32,
    longest: usize,
    string: Vec<PageId>,
    /// For each position, the number of distinct pages before it.
    distinct: Vec<u32>,
}

impl Strings {
    pub fn new(pages: u32, longest: usize) -> Self {
        Self {
            pages,
            longest,
            string: vec![PageId(0)],
            distinct: vec![0],
        }
    }

    /// How many there are.
    pub fn count(pages: u32, longest: usize) -> u64 {
        // By their number of distinct pages: a row of Stirling numbers of the second kind.
        let mut row = vec![0u64; pages as usize + 1];
        row[0] = 1;
        (0..longest).fold(0, |total, _| {
            for k in (1..row.len()).rev() {
                row[k] = row[k].saturating_mul(k as u64).saturating_add(row[k - 1]);
            }
            row[0] = 0;
            row.iter().copied().fold(total, u64::saturating_add)
        })
    }

    /// None after the last.
    pub fn current(&self) -> Option<&[PageId]> {
        Some(&self.string[..]).filter(|string| string.len() <= self.longest)
    }

    pub fn advance(&mut self) {
        let may_rise = |at: &usize| self.string[*at].0 < self.distinct[*at].min(self.pages - 1);
        let (at, length) = match (1..self.string.len()).rev().find(may_rise) {
            Some(at) => {
                self.string[at].0 += 1;
                (at, self.string.len())
            }
            None => (0, self.string.len() + 1),
        };
        let distinct = self.distinct[at].max(self.string[at].0 + 1);
        self.string.truncate(at + 1);
        self.string.resize(length, PageId(0));
        self.distinct.truncate(at + 1);
        self.distinct.resize(length, distinct);
    }
}

/// A page's name in a short string: a letter, as in the paper, while they last.
pub fn page_name(id: PageId) -> String {
    if id.0 < 26 {
        char::from(b'a' + id.0 as u8).to_string()
    } else {
        format!("p{}", id.0)
    }
}

pub fn page_names(string: &[PageId]) -> Vec<String> {
    string.iter().copied().map(page_name).collect()
}

/// A string as `-s` takes it.
pub fn spelt(string: &[PageId]) -> String {
    page_names(string).join(if string.iter().all(|id| id.0 < 26) {
        ""
    } else {
        ","
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all(pages: u32, longest: usize) -> Vec<String> {
        let mut strings = Strings::new(pages, longest);
        std::iter::from_fn(|| strings.current().map(spelt).inspect(|_| strings.advance())).collect()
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
        assert_eq!(all(4, 9).len() as u64, Strings::count(4, 9));
        assert_eq!(Strings::count(5, 12) - Strings::count(5, 11), 2_079_475);
    }
}
