//! Belady's MIN: replaces the page whose next use is furthest away. No policy misses less with as
//! many frames.
//!
//! - Source: Belady, IBM Systems Journal 1966.
//! - Parameters: none.
//! - Variant: among pages that are never used again, the least recently used goes first. The
//!   referenced page is always loaded. The state string is in order of next use, so the last page
//!   is the next to go.
//! - Frees: a page that is freed before its next reference counts as never used again.
//! - Cost: logarithmic time a reference, amortised.
//! - Wins everywhere, by reading the future. It is a bound, and no system can run it.

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use pagemata_sdk::{Error, Info, Output, PageDeque, PageId, PageMap, Policy, Reference, Setup};

/// Lapsed claims are dropped once they outnumber the frames by this many.
const SLACK: usize = 256;

/// A page's claim to its frame: the time of its next use, above its id, so that comparing two takes
/// no branch.
///
/// A claim lapses when its time comes. It is then below every standing claim, so it may stay where
/// it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim(u128);

impl Claim {
    #[inline]
    fn new(p: Reference) -> Self {
        Self(u128::from(p.next_use) << 64 | u128::from(p.id.0))
    }

    #[inline]
    fn stands_at(self, t: u64) -> bool {
        (self.0 >> 64) as u64 > t
    }

    #[inline]
    fn page(self) -> PageId {
        PageId(self.0 as u32)
    }
}

/// Replaces the page whose next use is furthest away.
pub struct Opt {
    n: usize,
    len: usize,
    t: u64,
    resident: PageMap<bool>,
    /// The resident pages that are never used again, most recently used first.
    finished: PageDeque,
    /// The claims below `frontier`, in no order. Most lapse here, and never cost a place in the
    /// heap.
    near: Vec<Claim>,
    frontier: Claim,
    /// The claims from `frontier` on, except for `newest`.
    far: BinaryHeap<Claim>,
    /// The furthest claim since the last replacement. It is often the next to go, so it is kept out
    /// of the heap.
    newest: Option<Claim>,
}

impl Opt {
    #[inline]
    fn add_claim(&mut self, claim: Claim) {
        if claim < self.frontier {
            self.near.push(claim);
        } else if let Some(other) = self.newest {
            self.newest = Some(claim.max(other));
            self.far.push(claim.min(other));
        } else {
            self.newest = Some(claim);
        }
        if self.near.len() + self.far.len() > 2 * self.len + SLACK {
            self.drop_lapsed();
        }
    }

    /// Leaves only standing claims, all of them near.
    #[cold]
    fn drop_lapsed(&mut self) {
        self.near.extend(self.far.drain().chain(self.newest.take()));
        // Whether a claim stands is unpredictable, so this loop has no branch on it. It copies
        // every claim, and moves past only those that stand.
        let mut kept = 0;
        for index in 0..self.near.len() {
            self.near[kept] = self.near[index];
            kept += usize::from(self.near[index].stands_at(self.t));
        }
        self.near.truncate(kept);
        self.frontier = Claim(u128::MAX);
    }

    /// Moves the frontier back, so that a sixteenth of the claims are beyond it.
    #[cold]
    fn refill(&mut self) {
        self.drop_lapsed();
        let cut = self.near.len() * 15 / 16;
        let (_, frontier, _) = self.near.select_nth_unstable(cut);
        self.frontier = *frontier;
        self.far.extend(self.near.drain(cut..));
    }

    /// Takes out the claim whose next use is furthest away.
    #[inline]
    fn pop_furthest(&mut self) -> Option<Claim> {
        if self.far.is_empty() && self.newest.is_none() {
            self.refill();
        }
        match (self.newest.take(), self.far.peek_mut()) {
            (Some(newest), Some(mut top)) if *top > newest => {
                Some(std::mem::replace(&mut *top, newest))
            }
            (None, top) => top.map(PeekMut::pop),
            (newest, _) => newest,
        }
    }

    #[inline]
    fn replace(&mut self) -> Option<PageId> {
        let replaced = self
            .finished
            .pop_back()
            .or_else(|| self.pop_furthest().map(Claim::page))?;
        self.resident[replaced] = false;
        Some(replaced)
    }
}

impl Policy for Opt {
    const INFO: Info = Info::model_a(
        "opt",
        "Replaces the page whose next use is furthest away: the optimum",
    )
    .looks_ahead()
    .has_inclusion()
    .forgets()
    .footprint(1, 96);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            len: 0,
            t: 0,
            resident: PageMap::new(),
            finished: PageDeque::new(),
            near: Vec::new(),
            frontier: Claim(u128::MAX),
            far: BinaryHeap::new(),
            newest: None,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.resident[p.id], self.len == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        self.t = p.t;
        let mut replaced = None;
        if !q.is_hit() {
            self.resident[p.id] = true;
            if q == Output::Q2 {
                replaced = self.replace();
            } else {
                self.len += 1;
            }
        }
        if p.next_use == Reference::NEVER {
            self.finished.push_front(p.id);
        } else {
            self.add_claim(Claim::new(p));
        }
        replaced
    }

    fn forget(&mut self, id: PageId) {
        if !std::mem::take(&mut self.resident[id]) {
            return;
        }
        // A page that is going to be freed has no next use, and so no claim.
        let was_finished = self.finished.remove(id);
        assert!(
            was_finished,
            "a page was freed before its promised next use"
        );
        self.len -= 1;
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        let mut claims: Vec<_> = self
            .near
            .iter()
            .chain(&self.far)
            .chain(&self.newest)
            .copied()
            .filter(|claim| claim.stands_at(self.t))
            .collect();
        claims.sort_unstable();
        claims
            .into_iter()
            .map(Claim::page)
            .chain(self.finished.iter())
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.resident.prefetch(id);
    }
}
