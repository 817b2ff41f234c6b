//! Most recently used: a miss replaces the page of the reference before it.
//!
//! - Source: Chou and DeWitt, VLDB 1985, who choose it for looping scans.
//! - Parameters: none.
//! - Wins on a loop longer than memory, where it is close to the optimum. Loses wherever recent
//!   pages are used again.

use pagemata_sdk::{Error, Info, Output, PageId, PageList, Policy, Reference, Setup};

/// Replaces the most recently used page.
pub struct Mru {
    n: usize,
    /// Most recently used first.
    state: PageList,
}

impl Policy for Mru {
    const INFO: Info = Info::model_a("mru", "Replaces the most recently used page")
        .has_inclusion()
        .forgets()
        .footprint(8, 0);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            state: PageList::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.state.contains(p.id), self.state.len() == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let replaced = if q == Output::Q2 {
            self.state.pop_front()
        } else {
            None
        };
        self.state.push_front(p.id);
        replaced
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
