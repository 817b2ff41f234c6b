//! `--skip` and `--limit` for accesses. Both count references, so an access that spans pages may be cut.

use super::Access;

pub struct Clip {
    page_units: u64,
    skip: u64,
    left: u64,
    kept: u64,
}

impl Clip {
    /// `page_units` is [`super::AccessReader::page_units`].
    pub fn new(page_units: u64, skip: u64, limit: Option<u64>) -> Self {
        Self {
            page_units,
            skip,
            left: limit.unwrap_or(u64::MAX),
            kept: 0,
        }
    }

    /// The part of the next access to keep, if any.
    #[inline]
    pub fn apply(&mut self, access: Access) -> Option<Access> {
        let (first, last) = access.pages(self.page_units).into_inner();
        let pages = last - first + 1;
        let skipped = pages.min(self.skip);
        let kept = (pages - skipped).min(self.left);
        self.skip -= skipped;
        self.left -= kept;
        self.kept += kept;
        match kept {
            0 => None,
            _ if kept == pages => Some(access),
            _ => Some(access.within(
                first + skipped..=first + skipped + kept - 1,
                self.page_units,
            )),
        }
    }

    /// Whether the limit is reached.
    pub fn is_done(&self) -> bool {
        self.left == 0
    }

    /// The references kept so far.
    pub fn references(&self) -> u64 {
        self.kept
    }
}
