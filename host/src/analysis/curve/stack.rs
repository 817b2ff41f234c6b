//! LRU at every size, from stack distances (Mattson et al., 1970).
//!
//! Each reference takes the next slot of a line, and leaves a hole at its page's previous slot. Its stack distance is
//! the number of slots since that one, less the holes among them. The line is closed up whenever it is full, so it
//! stays in proportion to the distinct pages.

use pagemata_sdk::{Model, PageId, PageMap};

use super::histogram::{Distribution, Histogram};
use super::{Curve, Point};
use crate::engine::Batch;

#[derive(Default)]
pub struct StackPass {
    /// Each page's latest slot, from 1. It is 0 for a page not yet seen.
    slots: PageMap<u32>,
    /// The latest slot of all.
    top: u32,
    holes: Holes,
    distinct: u32,
    id_bound: u32,
    distances: Histogram,
    /// Counted steps so far.
    steps: u64,
    /// For each number of pages seen, the counted steps before it was reached.
    reached: Vec<u64>,
    scratch: Vec<u32>,
}

impl StackPass {
    pub fn take(&mut self, batch: Batch) {
        self.id_bound = self.id_bound.max(batch.id_bound);
        if self.top as usize + batch.len() >= self.holes.capacity() {
            self.close_up(batch.len());
        }
        // The slots come first, in a loop of their own, so that their cache misses overlap.
        let (slots, top) = (&mut self.slots, self.top);
        self.scratch.clear();
        self.scratch.extend(
            batch
                .ids
                .iter()
                .zip(top + 1..)
                .map(|(&id, slot)| std::mem::replace(&mut slots[id], slot)),
        );
        for (index, previous) in self.scratch.iter_mut().enumerate() {
            self.top += 1;
            if *previous == 0 {
                self.distinct += 1;
                self.reached
                    .push(self.steps + if batch.counted { index as u64 } else { 0 });
            } else {
                *previous = self.top - *previous - self.holes.punch(*previous);
            }
        }
        if batch.counted {
            self.steps += batch.len() as u64;
            self.scratch
                .iter()
                .filter(|&&distance| distance > 0)
                .for_each(|&distance| self.distances.add(distance.into()));
        }
    }

    /// Numbers the slots in use from 1 again, and makes room for at least `room` more.
    fn close_up(&mut self, room: usize) {
        let before = self.holes.before_each_word();
        for id in (0..self.id_bound).map(PageId) {
            let slot = self.slots[id];
            if slot > 0 {
                let word = slot as usize / 64;
                self.slots[id] -= before[word]
                    + (self.holes.bits[word] & !(u64::MAX << (slot % 64))).count_ones();
            }
        }
        self.top = self.distinct;
        self.holes = Holes::new(3 * self.distinct as usize + 2 * room);
    }

    pub fn finish(self) -> LruCurve {
        let ends = self.reached.iter().skip(1).chain([&self.steps]);
        let seen = (1..)
            .zip(self.reached.iter().zip(ends))
            .map(|(pages, (from, to))| (pages, to - from))
            .collect();
        LruCurve {
            distances: self.distances.finish(),
            seen: Distribution::new(seen),
            distinct: self.distinct.into(),
        }
    }
}

/// A bit for each slot, and a Fenwick tree of the counts of their words, from the last word back.
#[derive(Default)]
struct Holes {
    bits: Vec<u64>,
    tree: Vec<u32>,
}

impl Holes {
    fn new(slots: usize) -> Self {
        let words = slots / 64 + 1;
        Self {
            bits: vec![0; words],
            tree: vec![0; words + 1],
        }
    }

    fn capacity(&self) -> usize {
        self.bits.len() * 64
    }

    /// Makes a slot a hole, and gives the number of holes after it.
    #[inline]
    fn punch(&mut self, slot: u32) -> u32 {
        let word = slot as usize / 64;
        let mut after = (self.bits[word] >> (slot % 64)).count_ones();
        self.bits[word] |= 1 << (slot % 64);
        let place = self.bits.len() - word;
        let mut node = place - 1;
        while node > 0 {
            after += self.tree[node];
            node &= node - 1;
        }
        node = place;
        while let Some(count) = self.tree.get_mut(node) {
            *count += 1;
            node += node & node.wrapping_neg();
        }
        after
    }

    fn before_each_word(&self) -> Vec<u32> {
        self.bits
            .iter()
            .scan(0, |so_far, word| {
                Some(std::mem::replace(so_far, *so_far + word.count_ones()))
            })
            .collect()
    }
}

pub struct LruCurve {
    distances: Distribution,
    /// The number of distinct pages so far, over the counted steps.
    seen: Distribution,
    distinct: u64,
}

impl Curve for &LruCurve {
    fn model(&self) -> Model {
        Model::A
    }

    fn at(&self, size: u64) -> Point {
        let misses = self.seen.count() - self.distances.up_to(size).count;
        Point {
            size,
            misses,
            resident_sum: self.seen.capped_sum(size),
        }
    }

    fn end(&self) -> u64 {
        self.distinct
    }

    fn drops(&self) -> Vec<u64> {
        self.distances.values().collect()
    }
}
