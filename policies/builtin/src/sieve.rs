//! SIEVE: a hand moves from the oldest page to the newest, clears each visited bit that is set, and
//! replaces the first page whose bit is clear. Unlike in a clock, the survivors keep their places,
//! and new pages join at the end.
//!
//! - Source: Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024.
//! - Parameters: none.
//! - Variant: if the victim was the newest page, the hand returns to the oldest before the new page
//!   goes in. The state string is newest first.
//! - Frees: if the page under the hand is freed, the hand moves on as it does from a victim.
//! - Wins where popularity is skewed, as in web caches. Loses on block traces with scans, having no
//!   ghosts.

use pagemata_sdk::{
    Error, Hand, Info, Output, PageDeque, PageId, PageMap, Policy, Reference, Setup, Stretch,
};

/// Sifts out unvisited pages with a hand that leaves the survivors in place.
pub struct Sieve {
    n: usize,
    /// From the newest page to the one under the hand. Cut there, the queue changes only at its
    /// ends.
    ahead: PageDeque,
    /// The older pages, which the hand has passed.
    passed: PageDeque,
    /// The visited bit of each resident page.
    visited: PageMap<Option<bool>>,
}

impl Sieve {
    /// Returns the hand to the oldest page, if it has passed the newest.
    #[inline]
    fn wrap_hand(&mut self) {
        if self.ahead.is_empty() {
            std::mem::swap(&mut self.ahead, &mut self.passed);
        }
    }

    #[inline]
    fn evict(&mut self) -> Option<PageId> {
        loop {
            let id = self.ahead.pop_back()?;
            let visited = &mut self.visited[id];
            if *visited != Some(true) {
                *visited = None;
                self.wrap_hand();
                return Some(id);
            }
            *visited = Some(false);
            self.passed.push_front(id);
            self.wrap_hand();
        }
    }
}

impl Policy for Sieve {
    const INFO: Info = Info::model_a(
        "sieve",
        "Sifts out unvisited pages with a hand that leaves the survivors in place",
    )
    .forgets()
    .footprint(1, 16);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            ahead: PageDeque::new(),
            passed: PageDeque::new(),
            visited: PageMap::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(
            self.visited[p.id].is_some(),
            self.ahead.len() + self.passed.len() == self.n,
        )
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        if q.is_hit() {
            self.visited[p.id] = Some(true);
            return None;
        }
        self.visited[p.id] = Some(false);
        let replaced = if q == Output::Q2 { self.evict() } else { None };
        self.ahead.push_front(p.id);
        replaced
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        stretch.take_hits(|id| {
            // Most hits find the bit set, and need no store.
            if self.visited[id] == Some(true) {
                return true;
            }
            self.visited[id] = self.visited[id].map(|_| true);
            self.visited[id].is_some()
        });
    }

    fn forget(&mut self, id: PageId) {
        self.visited[id] = None;
        self.ahead.remove(id);
        self.passed.remove(id);
        self.wrap_hand();
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.ahead.iter().chain(self.passed.iter())
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.visited.prefetch(id);
    }

    fn page_mark(&self, id: PageId) -> Option<(&'static str, String)> {
        Some(("visited bit", u8::from(self.visited[id]?).to_string()))
    }

    fn clock_hand(&self) -> Option<Hand> {
        self.ahead.back().map(Hand::At)
    }
}
