//! Page-fault frequency: a miss more than T references after the previous one tags every page that
//! has not been referenced since that one. A miss that comes sooner only grows the state.
//!
//! - Source: Chu and Opderbeck, Fall Joint Computer Conference 1972.
//! - Parameters: none but the window.
//! - Variant: a reutilisation is a miss like any other, and the page of the previous miss counts as
//!   referenced. The state string is most recently used first, and pages are tagged from its end.
//! - Frees: the time of the previous miss stands, even if its page is freed.
//! - Wins on steady phases, with work only on misses. Loses when misses keep coming, since it then
//!   only grows, and when they stop, since it then never shrinks. A longer window can miss more.

use pagemata_sdk::{Error, Info, Output, PageId, PageList, Policy, Reference, Setup};

/// Shrinks to the pages in use when misses are far apart.
pub struct PageFaultFrequency {
    window: u64,
    /// Most recently used first, each with the time of that use.
    state: PageList<u64>,
    /// The time of the latest miss.
    last_miss: u64,
    /// The time of the miss before the latest.
    miss_before: u64,
}

impl PageFaultFrequency {
    #[inline]
    fn has_page_unused_since(&self, t: u64) -> bool {
        self.state.back().is_some_and(|last| self.state[last] < t)
    }
}

impl Policy for PageFaultFrequency {
    const INFO: Info = Info::model_b(
        "pff",
        "Page-fault frequency: drops unused pages when misses are more than T apart",
    )
    .releases_many()
    .forgets()
    .footprint(16, 0);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            window: setup.window().get(),
            state: PageList::new(),
            last_miss: 0,
            miss_before: 0,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        let late_miss = !self.state.contains(p.id) && p.t - self.last_miss > self.window;
        Output::model_b(
            self.state.standing(p.id),
            late_miss && self.has_page_unused_since(self.last_miss),
        )
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        if !q.is_hit() {
            self.miss_before = self.last_miss;
            self.last_miss = p.t;
        }
        self.state.push_front(p.id);
        self.state[p.id] = p.t;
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

    #[inline]
    fn release_another(&mut self) -> Option<PageId> {
        if self.has_page_unused_since(self.miss_before) {
            self.state.pop_back()
        } else {
            None
        }
    }
}
