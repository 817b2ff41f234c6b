//! `--skip` and `--limit` for accesses. Both count references, so an access that covers several
//! pages may be cut.

use crate::access::Access;
use crate::batch::AccessColumns;

/// Takes a trace's accesses in order, and keeps the references that `--skip` and `--limit` select.
pub struct Clip {
    page_units: u64,
    left_to_skip: u64,
    left_to_keep: u64,
    kept: u64,
}

impl Clip {
    /// `page_units` is how many of the trace's units make a page, as its reader gives it.
    pub fn new(page_units: u64, skip: u64, limit: Option<u64>) -> Self {
        Self {
            page_units,
            left_to_skip: skip,
            left_to_keep: limit.unwrap_or(u64::MAX),
            kept: 0,
        }
    }

    /// Takes the next accesses all at once, if that is quick and none of them is cut. Otherwise it
    /// returns false, and has taken none.
    pub(crate) fn keep_whole(&mut self, accesses: AccessColumns) -> bool {
        if self.left_to_skip > 0 || !self.page_units.is_power_of_two() {
            return false;
        }
        let shift = self.page_units.ilog2();
        let extents = accesses.positions.iter().zip(accesses.sizes);
        let further_pages = extents
            .map(|(&at, &size)| ((at & (self.page_units - 1)) + u64::from(size - 1)) >> shift);
        let references = accesses.positions.len() as u64 + further_pages.sum::<u64>();
        if references > self.left_to_keep {
            return false;
        }
        self.left_to_keep -= references;
        self.kept += references;
        true
    }

    /// The part of the next access to keep, if any.
    #[inline]
    pub fn apply(&mut self, access: Access) -> Option<Access> {
        let pages = access.pages(self.page_units);
        let references = pages.end() - pages.start() + 1;
        let skipped = references.min(self.left_to_skip);
        let kept = (references - skipped).min(self.left_to_keep);
        self.left_to_skip -= skipped;
        self.left_to_keep -= kept;
        self.kept += kept;

        if kept == 0 {
            return None;
        }
        if kept == references {
            return Some(access);
        }
        let first = pages.start() + skipped;
        Some(access.within(first..=first + kept - 1, self.page_units))
    }

    /// True once the limit is reached.
    #[inline]
    pub fn is_done(&self) -> bool {
        self.left_to_keep == 0
    }

    /// How many references have been kept so far.
    #[inline]
    pub fn references(&self) -> u64 {
        self.kept
    }
}
