//! Segmented LRU: a page starts on probation, and a hit protects it. Only pages on probation are
//! replaced.
//!
//! - Source: Karedla, Love and Wherry, IEEE Computer 1994.
//! - Parameters: `protected_percent`, the most frames that protected pages may take.
//! - Variant: two segments. Probation has every frame that is not protected, and a page that loses
//!   protection becomes its most recent. The state string is the protected pages, then the others,
//!   most recent first.
//! - Wins over LRU where scans mix with reused pages. Loses where new pages need longer than
//!   probation to return.

use pagemata_sdk::{Error, Info, Output, PageId, PageLists, Param, Policy, Reference, Setup};

const PROTECTED: usize = 0;
const PROBATION: usize = 1;

/// LRU in two segments.
pub struct SegmentedLru {
    n: usize,
    /// The most pages that are protected. It is below n, so that a full memory has a page on
    /// probation.
    protected: usize,
    lists: PageLists<2>,
}

impl Policy for SegmentedLru {
    const INFO: Info = Info::model_a(
        "slru",
        "Segmented LRU: a hit protects a page from those used once",
    )
    .params(&[Param::new(
        "protected_percent",
        "80",
        "the protected segment's share of the frames, from 0 to 99",
    )])
    .forgets()
    .footprint(12, 0);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            protected: setup.share("protected_percent", 0..=99)?,
            lists: PageLists::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(
            self.lists.list_of(p.id).is_some(),
            self.lists.len(PROTECTED) + self.lists.len(PROBATION) == self.n,
        )
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        if q.is_hit() {
            self.lists.push_front(PROTECTED, p.id);
            if self.lists.len(PROTECTED) > self.protected {
                self.lists.move_back(PROTECTED, PROBATION);
            }
            return None;
        }
        let replaced = if q == Output::Q2 {
            self.lists.pop_back(PROBATION)
        } else {
            None
        };
        self.lists.push_front(PROBATION, p.id);
        replaced
    }

    fn forget(&mut self, id: PageId) {
        self.lists.remove(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.lists.iter(PROTECTED).chain(self.lists.iter(PROBATION))
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.lists.prefetch(id);
    }
}
