//! Adaptive replacement cache: T1 holds pages used once and T2 pages used again. Hits on their
//! ghosts, B1 and B2, move the target size of T1.
//!
//! - Source: Megiddo and Modha, FAST 2003.
//! - Parameters: none.
//! - Variant: the target is a real number. The state string is T2, then T1, most recently used
//!   first.
//! - Frees: a freed page leaves no ghost, and does not move the target. While a frame is free
//!   nothing is replaced, but a ghost hit still moves the target, and T1 and B1 together stay
//!   within n.
//! - Wins over LRU on most block traces, and resists scans. Loses on a loop longer than memory, as
//!   LRU does.

use pagemata_sdk::{Error, Info, Output, PageId, PageLists, Policy, Reference, Setup, Stretch};

const T1: usize = 0;
const T2: usize = 1;
const B1: usize = 2;
const B2: usize = 3;

/// Balances recency against frequency by which ghosts return.
pub struct AdaptiveReplacement {
    n: usize,
    /// The paper's p.
    target: f64,
    lists: PageLists<4>,
}

impl AdaptiveReplacement {
    /// How far a hit in one ghost list moves the target.
    #[inline]
    fn step(&self, hit: usize, other: usize) -> f64 {
        (self.lists.len(other) as f64 / self.lists.len(hit) as f64).max(1.0)
    }

    /// The paper's REPLACE, if the output `q` calls for one.
    #[inline(always)]
    fn replace(&mut self, q: Output, hit_in_b2: bool) -> Option<PageId> {
        if q != Output::Q2 {
            return None;
        }
        let t1 = self.lists.len(T1) as f64;
        if t1 > self.target || (hit_in_b2 && t1 == self.target && t1 > 0.0) {
            self.lists.move_back(T1, B1)
        } else {
            self.lists.move_back(T2, B2)
        }
    }

    /// Finds a frame, and a place in the lists, for a page that is in none of them.
    #[inline]
    fn make_room(&mut self, q: Output) -> Option<PageId> {
        if self.lists.len(T1) == self.n {
            return self.lists.pop_back(T1);
        }
        if self.lists.len(T1) + self.lists.len(B1) == self.n {
            self.lists.pop_back(B1);
        } else if q == Output::Q2 && self.lists.len(B1) + self.lists.len(B2) == self.n {
            self.lists.pop_back(B2);
        }
        self.replace(q, false)
    }
}

impl Policy for AdaptiveReplacement {
    const INFO: Info = Info::model_a(
        "arc",
        "Balances recency against frequency by which replaced pages return",
    )
    .forgets()
    .footprint(12, 0);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            target: 0.0,
            lists: PageLists::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(
            matches!(self.lists.list_of(p.id), Some(T1 | T2)),
            self.lists.len(T1) + self.lists.len(T2) == self.n,
        )
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let replaced = match self.lists.list_of(p.id) {
            Some(T1 | T2) => None,
            Some(B1) => {
                self.target = (self.target + self.step(B1, B2)).min(self.n as f64);
                self.replace(q, false)
            }
            Some(_) => {
                self.target = (self.target - self.step(B2, B1)).max(0.0);
                self.replace(q, true)
            }
            None => {
                let replaced = self.make_room(q);
                self.lists.push_front(T1, p.id);
                return replaced;
            }
        };
        self.lists.push_front(T2, p.id);
        replaced
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        let hits = stretch.take_hits(|id| matches!(self.lists.list_of(id), Some(T1 | T2)));
        hits.for_each_last_use(|id| self.lists.push_front(T2, id));
    }

    fn forget(&mut self, id: PageId) {
        self.lists.remove(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.lists.iter(T2).chain(self.lists.iter(T1))
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.lists.prefetch(id);
    }

    fn gauge(&self) -> Option<(&'static str, String)> {
        Some(("target", format!("{:.2}", self.target)))
    }
}
