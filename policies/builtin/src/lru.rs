//! Least recently used: every reference moves its page to the front, and the last page is replaced.
//!
//! - Source: Yang 1974, equation (18).
//! - Parameters: none.
//! - Wins where the recent past predicts the near future. Loses on a loop longer than memory, where
//!   it always misses, and on scans, which flush it.

use pagemata_sdk::{Error, Info, Output, PageId, Policy, RecencyList, Reference, Setup, Stretch};

/// Replaces the least recently used page.
pub struct Lru {
    n: usize,
    /// Most recently used first.
    state: RecencyList,
}

impl Policy for Lru {
    const INFO: Info = Info::model_a("lru", "Replaces the least recently used page")
        .has_inclusion()
        .forgets()
        .footprint(4, 32);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            state: RecencyList::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.state.contains(p.id), self.state.len() == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let replaced = if q == Output::Q2 {
            self.state.pop_back()
        } else {
            None
        };
        self.state.push_front(p.id);
        replaced
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        let hits = stretch.take_hits(|id| self.state.contains(id));
        hits.for_each_last_use(|id| self.state.push_front(id));
        if self.state.len() == self.n {
            self.state.take_stretch(stretch);
        }
    }

    fn forget(&mut self, id: PageId) {
        self.state.forget(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.state.iter()
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.state.prefetch(id);
    }
}
