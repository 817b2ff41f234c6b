//! LRU at every size, from stack distances (Mattson et al., 1970).
//!
//! Each reference takes the next slot of a line, and leaves a gap at its page's previous slot. Its
//! stack distance is the number of slots since that one, less the gaps among them. The line is
//! closed up whenever it is full, so it stays in proportion to the distinct pages.
//!
//! A freed page leaves a hole in the stack. Unlike a gap, a hole has a depth, and counts in the
//! distances of the pages below it: they do not come back into a memory that has replaced them. A
//! reference moves pages down only as far as the topmost hole, which they fill. If its page was
//! below that hole, it leaves a hole of its own.

use pagemata_base::{Claim, MemoryBudget, Result};
use pagemata_engine::Batch;
use pagemata_sdk::{PageId, PageMap};

use super::gaps::Gaps;
use super::histogram::Histogram;
use super::holes::Holes;
use super::stack_curve::{StackCurve, StackHistory};

/// A page's slot, the time at which it made the stack grow, and its share of the gaps.
const BYTES_PER_PAGE: u64 = 14;

/// Gives each reference its stack distance.
#[derive(Default)]
pub struct StackDistances {
    /// Each page's latest slot, from 1. It is 0 for a page not yet seen, or freed since.
    slots: PageMap<u32>,
    id_bound: u32,
    stack: Stack,
    counted_steps: u64,
    /// For each reference of a batch: first its page's previous slot, and then its distance. Both
    /// are 0 for a first load.
    scratch: Vec<u32>,
}

impl StackDistances {
    /// About the bytes that it takes with so many pages, and the holes that it has now.
    pub fn footprint(&self, pages: u64) -> u64 {
        pages * BYTES_PER_PAGE + self.stack.holes.footprint()
    }

    /// The distances of the next batch's references. That of a first load is 0.
    pub fn of_next(&mut self, batch: Batch) -> &[u32] {
        self.id_bound = self.id_bound.max(batch.id_bound);
        if self.stack.top as usize + batch.len() >= self.stack.gaps.capacity() {
            self.close_up(batch.len());
        }
        self.scratch.clear();
        for segment in batch.segments() {
            for &id in segment.freed {
                let slot = std::mem::take(&mut self.slots[id]);
                self.stack.free(slot, self.counted_steps);
            }
            self.add_references(&batch.ids[segment.references], batch.counted);
        }
        &self.scratch
    }

    fn add_references(&mut self, ids: &[PageId], counted: bool) {
        // The slots come first, in a loop of their own, so that their cache misses overlap.
        let slots = &mut self.slots;
        let references = ids.iter().zip(self.stack.top + 1..);
        let start = self.scratch.len();
        self.scratch
            .extend(references.map(|(&id, slot)| std::mem::replace(&mut slots[id], slot)));

        // References open no hole unless they fill one, so a stack that has none keeps none.
        let has_holes = !self.stack.holes.is_empty();
        for (index, entry) in self.scratch[start..].iter_mut().enumerate() {
            let previous_slot = *entry;
            let now = || self.counted_steps + if counted { index as u64 } else { 0 };
            if previous_slot == 0 {
                self.stack.load(now());
            } else if has_holes {
                *entry = self.stack.raise_among_holes(previous_slot, now());
            } else {
                *entry = self.stack.raise(previous_slot);
            }
        }
        if counted {
            self.counted_steps += ids.len() as u64;
        }
    }

    /// Numbers the slots in use from 1 again, and makes room for at least `room` more.
    fn close_up(&mut self, room: usize) {
        let stack = &mut self.stack;
        // Its size follows the ids and not the stack's height, so that the references that fill it
        // pay for the loop below.
        let fresh = Gaps::new(3 * self.id_bound as usize + 2 * room);
        let gaps = std::mem::replace(&mut stack.gaps, fresh);
        let new_number = gaps.renumbering();
        for id in (0..self.id_bound).map(PageId) {
            let slot = self.slots[id];
            if slot > 0 {
                self.slots[id] = new_number(slot);
            }
        }
        stack.holes.renumber_slots(new_number);
        stack.top = stack.growths.len() as u32;
    }
}

pub struct StackPass {
    stack: StackDistances,
    distances: Histogram,
    claim: Claim,
}

impl StackPass {
    pub fn new(budget: &MemoryBudget) -> Self {
        Self {
            stack: StackDistances::default(),
            distances: Histogram::new(budget),
            claim: budget.claim(),
        }
    }

    /// About the most bytes that it takes on a trace of so many pages, without frees.
    pub fn footprint(pages: u64, budget: &MemoryBudget) -> u64 {
        pages * BYTES_PER_PAGE + Histogram::footprint(pages, budget)
    }

    /// Claims memory for so many pages.
    pub fn plan_for(&mut self, pages: u64) {
        self.claim.set(self.stack.footprint(pages));
    }

    pub fn add(&mut self, batch: Batch) -> Result<()> {
        let distances = self.stack.of_next(batch);
        if !batch.counted {
            return Ok(());
        }
        self.distances.add_distances(distances)
    }

    pub fn finish(self) -> Result<StackCurve> {
        let StackDistances {
            slots,
            stack,
            counted_steps,
            ..
        } = self.stack;
        drop(slots);
        let history = StackHistory {
            distances: self.distances,
            growths: stack.growths,
            holes: stack.holes,
            counted_steps,
        };
        StackCurve::new(history, self.claim)
    }
}

/// The LRU stack, whose pages are known by their slots. In each method, `now` is the number of
/// counted steps that have ended.
#[derive(Default)]
struct Stack {
    /// The latest slot of all.
    top: u32,
    gaps: Gaps,
    holes: Holes,
    /// For each time that the stack grew by one, the counted steps before then. It never shrinks.
    growths: Vec<u64>,
}

impl Stack {
    /// The depth of a page or a hole, which is 1 at the top.
    #[inline]
    fn depth(&self, slot: u32) -> u32 {
        self.top + 1 - slot - self.gaps.after(slot)
    }

    fn free(&mut self, slot: u32, now: u64) {
        assert_ne!(slot, 0, "a batch frees only live pages");
        self.holes.open(self.depth(slot), slot, now);
    }

    /// Puts a page that is not in the stack on top.
    #[inline]
    fn load(&mut self, now: u64) {
        match self.holes.fill_topmost(now) {
            Some(slot) => self.gaps.insert(slot),
            None => self.growths.push(now),
        }
        self.top += 1;
    }

    /// Moves a page that has no hole above it to the top, and gives the depth that it had.
    #[inline]
    fn raise(&mut self, slot: u32) -> u32 {
        let depth = self.depth(slot);
        self.gaps.insert(slot);
        self.top += 1;
        depth
    }

    /// Moves any page to the top, and gives the depth that it had.
    fn raise_among_holes(&mut self, slot: u32, now: u64) -> u32 {
        if !self.holes.has_one_above(slot) {
            return self.raise(slot);
        }
        let depth = self.depth(slot);
        self.load(now);
        self.holes.open(depth, slot, now);
        depth
    }
}
