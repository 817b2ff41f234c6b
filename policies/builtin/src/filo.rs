//! First in, last out, also called LIFO: the first n - 1 pages stay for ever, and the rest share
//! one frame.
//!
//! - Source: Yang 1974, equation (20), with (20c) corrected to end in the referenced page.
//! - Parameters: none.
//! - Wins on a loop longer than memory. Loses as soon as a program leaves its first pages behind.

use pagemata_sdk::{Error, Info, Output, PageId, PageQueue, Policy, Reference, Setup};

/// Replaces the page that was loaded last.
pub struct Filo {
    n: usize,
    /// Newest last.
    state: PageQueue,
}

impl Policy for Filo {
    const INFO: Info = Info::model_a("filo", "Replaces the page that was loaded last")
        .has_inclusion()
        .forgets()
        .footprint(1, 8);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            state: PageQueue::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.state.contains(p.id), self.state.len() == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        if q.is_hit() {
            return None;
        }
        let replaced = if q == Output::Q2 {
            self.state.pop_back()
        } else {
            None
        };
        self.state.push_back(p.id);
        replaced
    }

    fn forget(&mut self, id: PageId) {
        self.state.remove(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.state.iter()
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.state.prefetch(id);
    }
}
