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

use pagemata_sdk::{Error, Info, Output, PageDeque, PageId, Policy, Reference, Setup};

use crate::common::FrameTable;

/// A search of the frames takes one claim in so many into the heap.
const FAR_SHARE: usize = 16;
/// The heap is given up once it has this many claims more than half of the frames.
const SLACK: usize = 16;

/// A page's claim to its frame: the time of its next use, above the frame's number, so that
/// comparing two takes no branch.
///
/// A claim lapses when its time comes. It is then below every standing claim, so it may stay where
/// it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Claim(u128);

impl Claim {
    #[inline]
    fn new(next_use: u64, frame: usize) -> Self {
        Self(u128::from(next_use) << 64 | frame as u128)
    }

    #[inline]
    fn next_use(self) -> u64 {
        (self.0 >> 64) as u64
    }

    #[inline]
    fn frame(self) -> usize {
        self.0 as u64 as usize
    }
}

/// Replaces the page whose next use is furthest away.
pub struct Opt {
    n: usize,
    frames: FrameTable,
    /// For each frame, the next use of its page.
    next_uses: Vec<u64>,
    /// The resident pages that are never used again, most recently used first.
    finished: PageDeque,
    /// Only the claims from this time on are kept in order. Most others lapse before they matter.
    frontier: u64,
    /// Those claims, except for `newest`.
    far: BinaryHeap<Claim>,
    /// The furthest claim since the last replacement. It is often the next to go, so it is kept out
    /// of the heap.
    newest: Option<Claim>,
}

impl Opt {
    #[inline]
    fn add_far_claim(&mut self, claim: Claim) {
        let Some(other) = self.newest else {
            self.newest = Some(claim);
            return;
        };
        self.newest = Some(claim.max(other));
        self.far.push(claim.min(other));
        if self.far.len() > self.frames.len() / 2 + SLACK {
            self.far.clear();
            self.newest = None;
            self.frontier = Reference::NEVER;
        }
    }

    /// Searches the frames for the furthest claims, and moves the frontier to them. Every frame has
    /// a page that is used again.
    #[cold]
    fn refill(&mut self) {
        let mut claims = std::mem::take(&mut self.far).into_vec();
        claims.clear();
        let frames = self.next_uses.iter().enumerate();
        claims.extend(frames.map(|(frame, &next_use)| Claim::new(next_use, frame)));
        let near = claims.len() - claims.len().div_ceil(FAR_SHARE);
        let (_, nearest_far, _) = claims.select_nth_unstable(near);
        self.frontier = nearest_far.next_use();
        claims.drain(..near);
        self.far = claims.into();
    }

    /// Takes out the furthest claim that is kept in order, which may have lapsed.
    #[inline]
    fn pop_far_claim(&mut self) -> Option<Claim> {
        match (self.newest.take(), self.far.peek_mut()) {
            (Some(newest), Some(mut top)) if *top > newest => {
                Some(std::mem::replace(&mut *top, newest))
            }
            (None, top) => top.map(PeekMut::pop),
            (newest, _) => newest,
        }
    }

    /// The frame of a full memory whose page is to be replaced at time `t`.
    #[inline]
    fn choose_frame(&mut self, t: u64) -> Option<usize> {
        if let Some(id) = self.finished.pop_back() {
            return self.frames.frame_of(id);
        }
        let standing = self.pop_far_claim().filter(|claim| claim.next_use() > t);
        let furthest = standing.or_else(|| {
            self.refill();
            self.far.pop()
        });
        furthest.map(Claim::frame)
    }

    /// Puts a page in an empty frame, and returns the frame.
    #[inline]
    fn load(&mut self, id: PageId) -> usize {
        let frame = self.frames.load(id);
        if frame == self.next_uses.len() {
            self.next_uses.push(Reference::NEVER);
        }
        frame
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
    .footprint(4, 64);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            frames: FrameTable::default(),
            next_uses: Vec::new(),
            finished: PageDeque::new(),
            frontier: Reference::NEVER,
            far: BinaryHeap::new(),
            newest: None,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        let is_resident = self.frames.frame_of(p.id).is_some();
        Output::model_a(is_resident, self.frames.len() == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let (frame, replaced) = match self.frames.frame_of(p.id) {
            Some(frame) => (frame, None),
            None if q == Output::Q1 => (self.load(p.id), None),
            None => {
                let frame = self.choose_frame(p.t)?;
                (frame, Some(self.frames.replace(frame, p.id)))
            }
        };
        self.next_uses[frame] = p.next_use;
        if p.next_use < self.frontier {
            return replaced;
        }
        if p.next_use == Reference::NEVER {
            self.finished.push_front(p.id);
        } else {
            self.add_far_claim(Claim::new(p.next_use, frame));
        }
        replaced
    }

    fn forget(&mut self, id: PageId) {
        if self.frames.remove(id).is_none() {
            return;
        }
        // A page that is going to be freed has no next use, and so no claim.
        let was_finished = self.finished.remove(id);
        assert!(
            was_finished,
            "a page was freed before its promised next use"
        );
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        let next_use = |&id: &PageId| Some(self.next_uses[self.frames.frame_of(id)?]);
        let mut used_again: Vec<_> = self
            .frames
            .iter()
            .filter(|id| next_use(id) != Some(Reference::NEVER))
            .collect();
        used_again.sort_unstable_by_key(next_use);
        used_again.into_iter().chain(self.finished.iter())
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.frames.prefetch(id);
    }
}
