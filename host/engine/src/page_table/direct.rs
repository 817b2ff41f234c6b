//! The array that small page numbers of address space 0 index, and the choice of its length.

use pagemata_sdk::{PageId, PageNumber, prefetch};

use super::page_list::PageList;
use crate::batch::PREFETCH_DISTANCE;

/// The id of a page that is yet to be found. It is what entry 0 gives when 1 is subtracted.
pub const UNRESOLVED: PageId = PageId(u32::MAX);
/// With so many entries for each of its pages, an array takes no more memory than hashing does.
const DENSE: u64 = 8;
/// An array may be this sparse while it is no longer than [`MAX_SPARSE_LEN`], since neighbours
/// share a cache line in an array and not in a hash table.
const SPARSE: u64 = 64;
const MAX_SPARSE_LEN: u64 = 1 << 24;
/// An array that is this long stays in the cache by itself.
const CACHED_LEN: usize = 1 << 13;

pub struct Direct {
    /// Entries by page number. One more at the end is always 0, and stands for every larger number.
    entries: Vec<u32>,
    /// The longest array that may be sparse.
    max_sparse_len: u64,
    /// How many pages of address space 0 need each number of bits, whether they are here or not.
    pages_by_width: [u64; 65],
}

impl Direct {
    /// A sparse array is kept to a quarter of `memory_limit`.
    pub fn new(memory_limit: u64) -> Self {
        let affordable = memory_limit / 4 / size_of::<u32>() as u64;
        Self {
            entries: vec![0],
            max_sparse_len: affordable.min(MAX_SPARSE_LEN),
            pages_by_width: [0; 65],
        }
    }

    /// The page numbers that it covers are those below this.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len() - 1
    }

    pub fn bytes(&self) -> u64 {
        size_of_val(&self.entries[..]) as u64
    }

    #[inline]
    pub fn covers(&self, space: u32, page: PageNumber) -> bool {
        space == 0 && page.0 < self.len() as u64
    }

    /// The entry of a page that it covers.
    #[inline]
    pub fn get(&self, page: PageNumber) -> u32 {
        self.entries[page.0 as usize]
    }

    /// Counts a new page, and takes it if it covers it. Returns whether it did.
    #[inline]
    pub fn offer(&mut self, space: u32, page: PageNumber, entry: u32) -> bool {
        let width = u64::BITS - page.0.leading_zeros();
        self.pages_by_width[width as usize] += u64::from(space == 0);
        let is_covered = self.covers(space, page);
        if is_covered {
            self.entries[page.0 as usize] = entry;
        }
        is_covered
    }

    /// Gives each page the id that the array has for its number, or [`UNRESOLVED`].
    pub fn look_up(&self, pages: &[PageNumber], ids: &mut [PageId]) {
        let entries = &self.entries[..];
        let Some(last) = entries.len().checked_sub(1) else {
            return;
        };
        let index = |page: &PageNumber| page.0.min(last as u64) as usize;
        let ahead = match pages.get(PREFETCH_DISTANCE..) {
            Some(ahead) if last > CACHED_LEN => ahead,
            _ => &[],
        };
        for ((id, page), later) in ids.iter_mut().zip(pages).zip(ahead) {
            prefetch(entries, later.0 as usize);
            id.0 = entries[index(page)].wrapping_sub(1);
        }
        for (id, page) in ids[ahead.len()..].iter_mut().zip(&pages[ahead.len()..]) {
            id.0 = entries[index(page)].wrapping_sub(1);
        }
    }

    /// Takes the length that suits the pages so far, and returns how many of them it then covers.
    pub fn refit(&mut self, pages: &PageList) -> usize {
        let (len, covered) = self.best_len(pages.len() as u64);
        if len != self.len() {
            // The old array is freed first, so that the two are never in memory together.
            self.entries = Vec::new();
            self.entries = vec![0; len + 1];
            for (entry, space, page) in pages.iter() {
                if self.covers(space, page) {
                    self.entries[page.0 as usize] = entry;
                }
            }
        }
        covered
    }

    /// The length that covers the most pages and is dense enough, and how many those are. An array
    /// that would miss most pages is not worth looking in, and has length 0.
    fn best_len(&self, all_pages: u64) -> (usize, usize) {
        let mut best = (0, 0);
        let mut covered = 0;
        for width in 0..=u32::BITS as usize {
            let len = 1 << width;
            let gained = self.pages_by_width[width];
            covered += gained;
            let is_dense = len <= DENSE * covered;
            let may_be_sparse = len <= (SPARSE * covered).min(self.max_sparse_len);
            if gained > 0 && 2 * covered >= all_pages && (is_dense || may_be_sparse) {
                best = (len as usize, covered as usize);
            }
        }
        best
    }
}
