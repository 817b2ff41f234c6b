//! Counts of whole numbers, in memory that does not grow with how many there are.
//!
//! Small values are counted in an array. The others are gathered in a buffer, which goes to disk as
//! a sorted list whenever it is full. The lists are merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use pagemata_base::{Claim, MemoryBudget, Result};

use super::bin_list::{Bin, BinList};
use super::distribution::Distribution;

/// Smaller values are counted in an array.
const DENSE_VALUES: usize = 1 << 18;
/// So many lists of one generation are merged into one of the next. That bounds the open files, and
/// keeps the disk in proportion to the number of different values.
const LISTS_PER_MERGE: usize = 8;

pub struct Histogram {
    /// The counts of the small values, by value.
    dense: Vec<u64>,
    /// Large values that are yet to be counted.
    pending: Vec<u64>,
    /// The counts of the other large values, by generation. Each list is in order.
    generations: Vec<Vec<BinList>>,
    claim: Claim,
}

impl Histogram {
    pub fn new(budget: &MemoryBudget) -> Self {
        Self {
            dense: Vec::new(),
            pending: Vec::new(),
            generations: Vec::new(),
            claim: budget.claim(),
        }
    }

    /// The most bytes that it takes, if none of its values is above `greatest`.
    pub fn footprint(greatest: u64, budget: &MemoryBudget) -> u64 {
        if greatest < DENSE_VALUES as u64 {
            return greatest * 4 * size_of::<u64>() as u64;
        }
        (DENSE_VALUES * size_of::<u64>() + budget.buffer_bytes()) as u64
    }

    /// Call [`make_room`](Self::make_room) after each batch of these.
    #[inline]
    pub fn add(&mut self, value: u64) {
        match self.dense.get_mut(value as usize) {
            Some(count) => *count += 1,
            None => self.add_past_array(value),
        }
    }

    /// Adds a batch's stack distances, but for the 0 of a first load, and makes room for more.
    pub fn add_distances(&mut self, distances: &[u32]) -> Result<()> {
        for &distance in distances {
            if distance > 0 {
                self.add(distance.into());
            }
        }
        self.make_room()
    }

    fn add_past_array(&mut self, value: u64) {
        if value < DENSE_VALUES as u64 {
            self.dense
                .resize((value as usize + 1).next_power_of_two(), 0);
            self.dense[value as usize] += 1;
        } else {
            self.pending.push(value);
        }
    }

    /// Empties the buffer if it is full.
    pub fn make_room(&mut self) -> Result<()> {
        let pending_bytes = size_of_val(&self.pending[..]);
        let bytes = (size_of_val(&self.dense[..]) + pending_bytes) as u64;
        // A buffer that has been emptied keeps its memory.
        self.claim.set(bytes.max(self.claim.bytes()));
        // It is emptied a little early, so that the next batch does not double its capacity.
        if pending_bytes < self.claim.budget().buffer_bytes() / 8 * 7 {
            return Ok(());
        }
        let mut list = self.count_pending(0)?;
        for lists in &mut self.generations {
            lists.push(list);
            if lists.len() < LISTS_PER_MERGE {
                return Ok(());
            }
            list = BinList::new(0, self.claim.budget());
            merge(&std::mem::take(lists), |bin| list.push(bin))?;
        }
        self.generations.push(vec![list]);
        Ok(())
    }

    /// The list may hold `held_bytes` in memory.
    fn count_pending(&mut self, held_bytes: usize) -> Result<BinList> {
        let mut list = BinList::new(held_bytes, self.claim.budget());
        self.pending.sort_unstable();
        for equal in self.pending.chunk_by(u64::eq) {
            list.push(Bin {
                value: equal[0],
                count: equal.len() as u64,
            })?;
        }
        self.pending.clear();
        Ok(list)
    }

    pub fn finish(mut self) -> Result<Distribution> {
        let mut lists = vec![self.count_pending(self.claim.budget().buffer_bytes() / 2)?];
        lists.extend(self.generations.into_iter().flatten());
        drop(self.pending);

        let mut distribution = Distribution::new(self.claim.budget());
        for (value, count) in (0..).zip(self.dense) {
            if count > 0 {
                distribution.push(Bin { value, count })?;
            }
        }
        merge(&lists, |bin| distribution.push(bin))?;
        Ok(distribution)
    }
}

/// Gives `emit` one bin for each value in some sorted lists, in order.
fn merge(lists: &[BinList], mut emit: impl FnMut(Bin) -> Result<()>) -> Result<()> {
    let mut readers: Vec<_> = lists.iter().map(BinList::reader).collect();
    // Each list's next bin: its value, its count, and the list's index.
    let mut heads = BinaryHeap::new();
    for (index, reader) in readers.iter_mut().enumerate() {
        if let Some(bin) = reader.next()? {
            heads.push(Reverse((bin.value, bin.count, index)));
        }
    }
    let mut open: Option<Bin> = None;
    while let Some(mut head) = heads.peek_mut() {
        let Reverse((value, count, index)) = *head;
        match readers[index].next()? {
            Some(bin) => *head = Reverse((bin.value, bin.count, index)),
            None => drop(PeekMut::pop(head)),
        }
        match &mut open {
            Some(bin) if bin.value == value => bin.count += count,
            _ => {
                if let Some(closed) = open.replace(Bin { value, count }) {
                    emit(closed)?;
                }
            }
        }
    }
    open.map_or(Ok(()), emit)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn large_values_are_counted_across_merges() {
        let values = || (0..3_000_000u64).map(|i| i * i % 1_000_003);
        let different: BTreeSet<_> = values().collect();
        for (memory_limit, generations) in [(0, 3), (u64::MAX, 1)] {
            let mut histogram = Histogram::new(&MemoryBudget::limited(memory_limit));
            for value in values() {
                histogram.add(value);
                histogram.make_room().unwrap();
            }
            assert_eq!(histogram.generations.len(), generations);
            let distribution = histogram.finish().unwrap();
            for limit in [0, 77, DENSE_VALUES as u64, 600_000, 999_999, u64::MAX] {
                let count = values().filter(|&value| value <= limit).count() as u64;
                let capped_sum: u128 = values().map(|value| u128::from(value.min(limit))).sum();
                assert_eq!(distribution.up_to(limit).unwrap().count, count);
                assert_eq!(distribution.capped_sum(limit).unwrap(), capped_sum);
            }
            let mut bins = distribution.bins();
            let listed = std::iter::from_fn(|| bins.next().unwrap()).map(|bin| bin.value);
            assert!(listed.eq(different.iter().copied()));
        }
    }
}
