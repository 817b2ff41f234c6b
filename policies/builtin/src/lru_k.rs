//! LRU-K: replaces the page whose K-th most recent reference is the oldest.
//!
//! - Source: O'Neil, O'Neil and Weikum, SIGMOD 1993.
//! - Parameters: `k`. With 1 it is LRU.
//! - Variant: a page's history is kept for ever, and no references count as correlated. Pages with
//!   fewer than K references go first, the least recently used first. The state string ends in the
//!   next page to go.
//! - Frees: a freed page's history is dropped.
//! - Cost: logarithmic time a reference, amortised, and 8 K bytes a page. The footprint is that of
//!   K = 2.
//! - Wins where popular pages mix with pages used once. Loses where a page's references come in one
//!   short burst.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use pagemata_sdk::{Error, Info, Output, PageId, PageMap, Param, Policy, Reference, Setup};

/// Lifts the rank of a page that has K references above every time.
const HAS_K: u64 = 1 << 63;

/// Replaces the page whose K-th most recent reference is the oldest.
pub struct LruK {
    n: usize,
    len: usize,
    resident: PageMap<bool>,
    /// The times of each page's last K references, the latest first, or 0.
    history: Vec<PageMap<u64>>,
    /// Each resident page, under a rank that it once had. Ranks only rise, so a hit need not come
    /// here. A freed page leaves its entry behind, which does no harm: if the page is loaded again
    /// it has two, and whichever is left when it is not resident is dropped.
    ranks: BinaryHeap<Reverse<(u64, PageId)>>,
}

/// A page's rank, of which the lowest is replaced.
#[inline]
fn rank(history: &[PageMap<u64>], id: PageId) -> u64 {
    match history[history.len() - 1][id] {
        0 => history[0][id],
        kth => HAS_K | kth,
    }
}

impl LruK {
    fn replace(&mut self) -> Option<PageId> {
        loop {
            let mut lowest = self.ranks.peek_mut()?;
            let Reverse((known, id)) = *lowest;
            let present = rank(&self.history, id);
            if known != present {
                *lowest = Reverse((present, id));
                continue;
            }
            PeekMut::pop(lowest);
            if std::mem::take(&mut self.resident[id]) {
                return Some(id);
            }
        }
    }

    /// One entry for each resident page, under its present rank, the highest first.
    fn present_ranks(&self) -> Vec<Reverse<(u64, PageId)>> {
        let mut ranks = Vec::new();
        for &Reverse((_, id)) in &self.ranks {
            if self.resident[id] {
                ranks.push(Reverse((rank(&self.history, id), id)));
            }
        }
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }
}

impl Policy for LruK {
    const INFO: Info = Info::model_a(
        "lru-k",
        "Replaces the page whose K-th most recent reference is the oldest",
    )
    .params(&[Param::new(
        "k",
        "2",
        "how many references to look back, from 1 to 8",
    )])
    .has_inclusion()
    .forgets()
    .footprint(17, 32);

    fn new(setup: &Setup) -> Result<Self, Error> {
        let history = vec![PageMap::new(); setup.param_in("k", 1..=8)?];
        Ok(Self {
            n: setup.frames().get(),
            len: 0,
            resident: PageMap::new(),
            history,
            ranks: BinaryHeap::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.resident[p.id], self.len == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        // Each of the page's times moves one step back in its history, and the oldest drops out.
        let mut time = p.t;
        for times in &mut self.history {
            std::mem::swap(&mut time, &mut times[p.id]);
        }
        let replaced = if q == Output::Q2 {
            self.replace()
        } else {
            None
        };
        if !q.is_hit() {
            self.resident[p.id] = true;
            self.len += usize::from(q == Output::Q1);
            self.ranks.push(Reverse((rank(&self.history, p.id), p.id)));
        }
        replaced
    }

    fn forget(&mut self, id: PageId) {
        for times in &mut self.history {
            times[id] = 0;
        }
        if std::mem::take(&mut self.resident[id]) {
            self.len -= 1;
        }
        if self.ranks.len() > 2 * self.len {
            self.ranks = self.present_ranks().into();
        }
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.present_ranks().into_iter().map(|Reverse((_, id))| id)
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.resident.prefetch(id);
        for times in &self.history {
            times.prefetch(id);
        }
    }
}
