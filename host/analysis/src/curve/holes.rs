//! The holes that freed pages leave in the LRU stack.
//!
//! A hole at depth d is a free frame in every memory of d frames or more. It keeps its depth until
//! it is filled, so the steps for which each depth was a hole give the mean memory at every size.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hole {
    /// It comes first, so that holes are ordered by it.
    depth: u32,
    slot: u32,
    /// The counted steps that had ended when it was opened.
    opened: u64,
}

/// In each method, `now` is the number of counted steps that have ended.
#[derive(Default)]
pub struct Holes {
    /// The topmost first.
    open: BinaryHeap<Reverse<Hole>>,
    /// By depth, the counted steps for which the holes that have been filled were open.
    steps_at_depth: Vec<u64>,
}

impl Holes {
    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// The bytes that it takes, with those of the [`FreeFrames`] that it becomes.
    pub fn footprint(&self) -> u64 {
        let per_depth = size_of::<u64>() + size_of::<u128>();
        (self.open.len() * size_of::<Hole>() + self.steps_at_depth.len() * per_depth) as u64
    }

    /// Whether a hole is nearer the top of the stack than this slot is.
    pub fn has_one_above(&self, slot: u32) -> bool {
        self.open
            .peek()
            .is_some_and(|Reverse(hole)| hole.slot > slot)
    }

    pub fn open(&mut self, depth: u32, slot: u32, now: u64) {
        self.open.push(Reverse(Hole {
            depth,
            slot,
            opened: now,
        }));
    }

    /// Fills the topmost hole, if there is one, and gives its slot.
    pub fn fill_topmost(&mut self, now: u64) -> Option<u32> {
        let Reverse(hole) = self.open.pop()?;
        self.count_steps(hole, now);
        Some(hole.slot)
    }

    fn count_steps(&mut self, hole: Hole, now: u64) {
        let depth = hole.depth as usize;
        if depth >= self.steps_at_depth.len() {
            self.steps_at_depth.resize(depth + 1, 0);
        }
        self.steps_at_depth[depth] += now - hole.opened;
    }

    pub fn renumber_slots(&mut self, new_number: impl Fn(u32) -> u32) {
        let mut holes = std::mem::take(&mut self.open).into_vec();
        for Reverse(hole) in &mut holes {
            hole.slot = new_number(hole.slot);
        }
        self.open = holes.into();
    }

    pub fn finish(mut self, now: u64) -> FreeFrames {
        for Reverse(hole) in std::mem::take(&mut self.open) {
            self.count_steps(hole, now);
        }
        let mut sums = Vec::with_capacity(self.steps_at_depth.len());
        let mut so_far = 0;
        for steps in self.steps_at_depth {
            so_far += u128::from(steps);
            sums.push(so_far);
        }
        FreeFrames { sums }
    }
}

/// The frames that holes keep free, at every size.
pub struct FreeFrames {
    /// By the number of frames, as far as the deepest hole.
    sums: Vec<u128>,
}

impl FreeFrames {
    pub fn footprint(&self) -> u64 {
        size_of_val(&self.sums[..]) as u64
    }

    /// The sum, over the counted steps, of the holes in a memory of so many frames.
    pub fn sum_at(&self, frames: u64) -> u128 {
        let sum = self.sums.get(frames as usize).or(self.sums.last());
        sum.copied().unwrap_or(0)
    }
}
