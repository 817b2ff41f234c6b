//! For each slot of the line: the pages up to it, less the sizes up to it.
//!
//! It is never negative, and it is 0 from the latest slot on. It is held in a wide tree, in which a
//! slot's value is the sum of the entries on its path. The least entry of each node is 0, so a slot
//! is balanced if all entries on its path are 0.

use std::hint::select_unpredictable;

use super::level::{Entry, Level, Start};

const LEAF_WIDTH: usize = 64;
const MIDDLE_WIDTH: usize = 32;
const UPPER_WIDTH: usize = 16;

/// Neighbouring slots differ by at most 1, so a node's entries are less than the slots that it
/// spans. Those are 2^6 in `leaves`, 2^11 in `twigs` and 2^16 in `branches`.
pub struct Imbalance {
    leaves: Level<u8, LEAF_WIDTH>,
    twigs: Level<u16, MIDDLE_WIDTH>,
    branches: Level<u16, MIDDLE_WIDTH>,
    /// As many further levels as it takes to end in one node.
    upper: Vec<Level<u32, UPPER_WIDTH>>,
}

/// The first balanced slot from some slot on, within the node that a search has climbed to.
struct Candidate {
    exists: bool,
    /// The levels between it and the leaves.
    height: usize,
    /// The entry under which it is the first balanced slot.
    index: usize,
}

impl Candidate {
    /// Climbs to the entry at `index`, with its [`Level::zeros_from`].
    #[inline(always)]
    fn climb(&mut self, height: usize, index: usize, zeros: u64) {
        let holds = self.exists & (zeros & 1 != 0);
        let later_zeros = zeros & !1;
        let next_index = index + later_zeros.trailing_zeros() as usize;
        self.exists = holds | (later_zeros != 0);
        self.height = select_unpredictable(holds, self.height, height);
        self.index = select_unpredictable(holds, self.index, next_index);
    }

    /// Goes down into a level of this height, if it is above that.
    #[inline(always)]
    fn descend(&mut self, height: usize, first_zero: impl Fn(usize) -> usize) {
        let is_above = self.height > height;
        let below = first_zero(select_unpredictable(is_above, self.index, 0));
        self.index = select_unpredictable(is_above, below, self.index);
    }
}

impl Imbalance {
    /// It has room for `slots`. Those past the values are balanced.
    #[inline(always)]
    pub fn new(values: impl IntoIterator<Item = u32>, slots: usize) -> Self {
        fn above<T: Entry, const WIDTH: usize>(minima: Vec<u32>) -> (Level<T, WIDTH>, Vec<u32>) {
            let len = minima.len();
            Level::new(minima, len)
        }
        let (leaves, minima) = Level::new(values, slots);
        let (twigs, minima) = above(minima);
        let (branches, mut minima) = above(minima);
        let mut upper = Vec::new();
        while minima.len() > 1 {
            let (level, its_minima) = above(minima);
            upper.push(level);
            minima = its_minima;
        }
        Self {
            leaves,
            twigs,
            branches,
            upper,
        }
    }

    /// The first slot from this one on whose imbalance is 0.
    #[inline(always)]
    pub fn next_balanced(&self, slot: u32) -> u32 {
        let mut index = slot as usize;
        let zeros = self.leaves.zeros_from(index);
        let mut found = Candidate {
            exists: zeros != 0,
            height: 0,
            index: index + zeros.trailing_zeros() as usize,
        };
        index /= LEAF_WIDTH;
        found.climb(1, index, self.twigs.zeros_from(index));
        index /= MIDDLE_WIDTH;
        found.climb(2, index, self.branches.zeros_from(index));
        index /= MIDDLE_WIDTH;
        for (height, level) in (3..).zip(&self.upper) {
            found.climb(height, index, level.zeros_from(index));
            index /= UPPER_WIDTH;
        }

        while found.height > 3 {
            found.height -= 1;
            found.index = self.upper[found.height - 3].first_zero(found.index);
        }
        found.descend(2, |node| self.branches.first_zero(node));
        found.descend(1, |node| self.twigs.first_zero(node));
        found.descend(0, |node| self.leaves.first_zero(node));
        found.index as u32
    }

    /// A page leaves one slot, and a size another. Only the slots between the two change.
    #[inline(always)]
    pub fn remove(&mut self, page_slot: u32, size_slot: u32) {
        let mut fall = self.leaves.lower(Start::at(page_slot as usize));
        let mut rise = self.leaves.raise(Start::at(size_slot as usize));
        fall = self.twigs.lower(fall);
        rise = self.twigs.raise(rise);
        if fall.first_changed() == rise.first_changed() {
            return;
        }
        fall = self.branches.lower(fall);
        rise = self.branches.raise(rise);
        for level in &mut self.upper {
            if fall.first_changed() == rise.first_changed() {
                return;
            }
            fall = level.lower(fall);
            rise = level.raise(rise);
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, slot: u32) {
        self.leaves.prefetch(slot as usize);
        self.twigs.prefetch(slot as usize / LEAF_WIDTH);
    }
}
