//! The working set: the distinct pages of the last T references.
//!
//! - Source: Denning 1968, as Yang 1974 writes it in equation (21), with (21e) corrected to a
//!   shrinking state.
//! - Parameters: none but the window.
//! - Wins on programs with phases of different sizes. Loses between phases and on scans, when it
//!   holds pages that will not be used again for a whole window.

use pagemata_sdk::{Error, Info, Output, PageId, Policy, RecencyList, Reference, Setup};

/// Keeps the pages of the last T references.
pub struct WorkingSet {
    window: u64,
    /// Most recently used first, each with the time of that use.
    state: RecencyList<u64>,
}

impl Policy for WorkingSet {
    const INFO: Info = Info::model_b("ws", "Keeps the pages of the last T references")
        .has_inclusion()
        .forgets()
        .footprint(4, 104);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            window: setup.window().get(),
            state: RecencyList::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        // One reference leaves the window a step, so only the last page can leave the state. The
        // two tests are joined by `&` and not `&&`, which spares a branch.
        let tags = self
            .state
            .back()
            .is_some_and(|(last, used)| (last != p.id) & (p.t - used >= self.window));
        Output::model_b(self.state.standing(p.id), tags)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        self.state.push_front_with(p.id, p.t);
        if q.releases() {
            self.state.pop_back()
        } else {
            None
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
