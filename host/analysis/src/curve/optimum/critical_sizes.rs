//! The slot at which each size was last critical.
//!
//! In order of size, the slots form stretches that ascend. Only the first size of a stretch can be
//! the least up to some slot, so a search looks at those alone. A size that is renewed gets the
//! latest slot of all, and so passes to the end of the stretch before its own.
//!
//! The stretches are few: under 200 in a Zipf trace of a million pages. Each one starts at size 2
//! and moves up by one size when it is hit, so L references cannot make more than about √(2L).

use pagemata_sdk::prefetch;

use super::bit_mask::bit_mask;

/// The top of the stack, at distance 1, has no slot.
const LEAST_SIZE: u32 = 2;
/// The stretches that a search looks at together.
const SEARCH_WIDTH: usize = 32;
const SLOTS_PER_CACHE_LINE: usize = 16;

#[derive(Default)]
pub struct CriticalSizes {
    /// By size, from [`LEAST_SIZE`].
    slots: Vec<u32>,
    /// Where each stretch starts in `slots`. The smallest sizes change most, so they come last.
    starts: Vec<u32>,
    /// The slot at each of those.
    first_slots: Vec<u32>,
}

/// A size, and the slot that it has left.
pub struct Renewed {
    pub size: u32,
    pub old_slot: u32,
}

impl CriticalSizes {
    pub fn slots(&self) -> &[u32] {
        &self.slots
    }

    /// Adds the next larger size, at the latest slot.
    pub fn push(&mut self, latest: u32) {
        if self.slots.is_empty() {
            self.start_stretch(latest);
        }
        self.slots.push(latest);
    }

    /// Moves the least size whose slot is at most `limit` to the latest slot.
    #[inline(always)]
    pub fn renew_least(&mut self, limit: u32, latest: u32) -> Renewed {
        let stretch = self.least_stretch(limit);
        let start = self.starts[stretch];
        let old_slot = self.first_slots[stretch];
        self.slots[start as usize] = latest;
        prefetch(&self.slots, start as usize + SLOTS_PER_CACHE_LINE);
        match self.slots.get(start as usize + 1) {
            Some(&next_slot) if next_slot > old_slot => {
                self.starts[stretch] += 1;
                self.first_slots[stretch] = next_slot;
            }
            _ => {
                self.starts.remove(stretch);
                self.first_slots.remove(stretch);
            }
        }
        if start == 0 {
            self.start_stretch(latest);
        }
        Renewed {
            size: start + LEAST_SIZE,
            old_slot,
        }
    }

    /// The stretch of the smallest sizes, among those whose first slot is at most `limit`.
    #[inline(always)]
    fn least_stretch(&self, limit: u32) -> usize {
        let (rest, groups) = self.first_slots.as_rchunks::<SEARCH_WIDTH>();
        for (index, group) in groups.iter().enumerate().rev() {
            if let Some(last) = bit_mask(group, |slot| slot <= limit).checked_ilog2() {
                return rest.len() + index * SEARCH_WIDTH + last as usize;
            }
        }
        let stretch = rest.iter().rposition(|&slot| slot <= limit);
        stretch.expect("up to a balanced slot, there are as many sizes as pages")
    }

    #[inline(always)]
    fn start_stretch(&mut self, slot: u32) {
        self.starts.push(0);
        self.first_slots.push(slot);
    }

    /// The new numbers keep the slots' order.
    #[inline(always)]
    pub fn renumber_slots(&mut self, new_number: impl Fn(u32) -> u32) {
        for slot in self.slots.iter_mut().chain(&mut self.first_slots) {
            *slot = new_number(*slot);
        }
    }
}
