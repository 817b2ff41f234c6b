//! First in, first out: a hit changes nothing, and the oldest page is replaced.
//!
//! - Source: Yang 1974, equation (19).
//! - Parameters: none.
//! - Wins where pages are used for a while and then never again. Loses where some stay popular,
//!   since it replaces them all the same, and it can miss more with more frames: Belady's anomaly.

use pagemata_sdk::{Error, Info, Output, PageId, PageQueue, Policy, Reference, Setup, Stretch};

/// Replaces the page that was loaded first.
pub struct Fifo {
    n: usize,
    /// Newest first.
    state: PageQueue,
}

impl Policy for Fifo {
    const INFO: Info = Info::model_a("fifo", "Replaces the page that was loaded first")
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
        self.state.push_front(p.id);
        replaced
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        stretch.take_hits(|id| self.state.contains(id));
        if self.state.len() == self.n {
            self.state.take_stretch(stretch);
        }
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
