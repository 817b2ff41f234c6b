//! LRU at every size, from stack distances (Mattson et al., 1970).
//!
//! Each reference takes the next slot of a line, and leaves a hole at its page's previous slot. Its
//! stack distance is the number of slots since that one, less the holes among them. The line is
//! closed up whenever it is full, so it stays in proportion to the distinct pages.

use pagemata_engine::Batch;
use pagemata_sdk::{Model, PageId, PageMap};

use super::histogram::{Bin, Distribution, Histogram};
use super::monotone::{Curve, Point};

#[derive(Default)]
pub struct StackPass {
    /// Each page's latest slot, from 1. It is 0 for a page not yet seen.
    slots: PageMap<u32>,
    /// The latest slot of all.
    top: u32,
    holes: Holes,
    distinct_pages: u32,
    id_bound: u32,
    distances: Histogram,
    counted_steps: u64,
    /// For each distinct page in turn, the counted steps before its first reference.
    first_references: Vec<u64>,
    /// For each reference of a batch: first its page's previous slot, and then its distance. Both
    /// are 0 for a first reference.
    scratch: Vec<u32>,
}

impl StackPass {
    pub fn add(&mut self, batch: Batch) {
        self.id_bound = self.id_bound.max(batch.id_bound);
        if self.top as usize + batch.len() >= self.holes.capacity() {
            self.close_up(batch.len());
        }
        // The slots come first, in a loop of their own, so that their cache misses overlap.
        let slots = &mut self.slots;
        let references = batch.ids.iter().zip(self.top + 1..);
        self.scratch.clear();
        self.scratch
            .extend(references.map(|(&id, slot)| std::mem::replace(&mut slots[id], slot)));

        for (index, entry) in self.scratch.iter_mut().enumerate() {
            let previous_slot = *entry;
            self.top += 1;
            if previous_slot == 0 {
                let counted_in_batch = if batch.counted { index as u64 } else { 0 };
                self.distinct_pages += 1;
                self.first_references
                    .push(self.counted_steps + counted_in_batch);
            } else {
                *entry = self.top - previous_slot - self.holes.punch(previous_slot);
            }
        }
        if batch.counted {
            self.counted_steps += batch.len() as u64;
            for &distance in &self.scratch {
                if distance > 0 {
                    self.distances.add(distance.into());
                }
            }
        }
    }

    /// Numbers the slots in use from 1 again, and makes room for at least `room` more.
    fn close_up(&mut self, room: usize) {
        let before_each_word = self.holes.before_each_word();
        for id in (0..self.id_bound).map(PageId) {
            let slot = self.slots[id];
            if slot > 0 {
                self.slots[id] -=
                    before_each_word[slot as usize / 64] + self.holes.before_in_word(slot);
            }
        }
        self.top = self.distinct_pages;
        self.holes = Holes::new(3 * self.distinct_pages as usize + 2 * room);
    }

    pub fn finish(self) -> LruCurve {
        let starts = &self.first_references;
        let ends = starts.iter().skip(1).chain([&self.counted_steps]);
        let periods = (1..).zip(starts.iter().zip(ends));
        let bins = periods.map(|(pages, (start, end))| Bin {
            value: pages,
            count: end - start,
        });
        LruCurve {
            pages_seen: Distribution::new(bins.collect()),
            distances: self.distances.finish(),
            distinct_pages: self.distinct_pages.into(),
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

        let own_node = self.bits.len() - word;
        let mut node = own_node - 1;
        while node > 0 {
            after += self.tree[node];
            node &= node - 1;
        }
        node = own_node;
        while let Some(count) = self.tree.get_mut(node) {
            *count += 1;
            node += node & node.wrapping_neg();
        }
        after
    }

    /// For each word, the holes in the words before it.
    fn before_each_word(&self) -> Vec<u32> {
        let mut counts = Vec::with_capacity(self.bits.len());
        let mut so_far = 0;
        for word in &self.bits {
            counts.push(so_far);
            so_far += word.count_ones();
        }
        counts
    }

    /// The holes before a slot in its own word.
    fn before_in_word(&self, slot: u32) -> u32 {
        let lower_bits = !(u64::MAX << (slot % 64));
        (self.bits[slot as usize / 64] & lower_bits).count_ones()
    }
}

pub struct LruCurve {
    distances: Distribution,
    /// The number of distinct pages so far, over the counted steps.
    pages_seen: Distribution,
    distinct_pages: u64,
}

impl Curve for &LruCurve {
    fn model(&self) -> Model {
        Model::A
    }

    fn at(&self, frames: u64) -> Point {
        let steps = self.pages_seen.count();
        Point {
            size: frames,
            misses: steps - self.distances.up_to(frames).count,
            resident_sum: self.pages_seen.capped_sum(frames),
        }
    }

    fn end(&self) -> u64 {
        self.distinct_pages
    }

    fn drops(&self) -> Vec<u64> {
        self.distances.values().collect()
    }
}
