//! The optimum's stack distances, with no look-ahead, by the critical stack algorithm (Bilardi,
//! Ekanadham and Pattnaik, 2017).
//!
//! A reference's distance, or critical size, is the fewest frames in which the optimum hits. Which
//! page the optimum replaces depends on the future, but whether it hits does not.
//!
//! Each reference that is no repeat takes the next slot of a line. It puts two things there: the
//! page that was referenced before it, and its own critical size. Both leave their earlier slots.
//! For a first load the size is the number of pages so far. A slot is balanced if as many pages as
//! sizes lie up to it. A reference's critical size is then the least size up to the first balanced
//! slot from its page's on.
//!
//! The line is closed up whenever it is full, so it stays in proportion to the distinct pages.

use pagemata_base::Vectors;
use pagemata_sdk::{PageId, prefetch};

use super::critical_sizes::{CriticalSizes, Renewed};
use super::imbalance::Imbalance;
use super::occupancy::Occupancy;

/// The free slots after the line is closed up, for each page. At most two more are in use.
const ROOM_PER_PAGE: usize = 4;
/// With more pages, a slot's number might not fit in 32 bits.
pub const MAX_PAGES: u64 = 1 << 29;
/// How many references ahead a page's slot is prefetched, and that slot's imbalance.
const SLOT_LEAD: usize = 48;
const IMBALANCE_LEAD: usize = 8;

pub struct OptimumDistances {
    /// Each page's slot, from 1. It is 0 for a page not yet seen, and for `last_page`.
    page_slots: Vec<u32>,
    last_page: Option<PageId>,
    sizes: CriticalSizes,
    imbalance: Imbalance,
    /// The latest slot of all.
    latest: u32,
    capacity: usize,
    /// For each reference of a batch that is no repeat: first its page's slot, and then its
    /// distance. Both are 0 for a first load.
    scratch: Vec<u32>,
    first_loads: Vec<usize>,
}

/// What a batch's references come to.
pub struct BatchDistances<'a> {
    /// The index of each first load.
    pub first_loads: &'a [usize],
    /// The references to the page of the one before. Their distance is 1.
    pub repeats: usize,
    /// The distances of the other hits, among a 0 for some of the first loads.
    pub others: &'a [u32],
}

impl OptimumDistances {
    pub fn new() -> Self {
        Self {
            page_slots: Vec::new(),
            last_page: None,
            sizes: CriticalSizes::default(),
            imbalance: Imbalance::new([], 0),
            latest: 0,
            capacity: 0,
            scratch: Vec::new(),
            first_loads: Vec::new(),
        }
    }

    /// Takes the next references. There is at least one, and their ids are less than `id_bound`.
    pub fn of_next(&mut self, ids: &[PageId], id_bound: u32) -> BatchDistances<'_> {
        if self.page_slots.len() < id_bound as usize {
            self.page_slots.resize(id_bound as usize, 0);
        }
        if self.latest as usize + ids.len() >= self.capacity {
            Vectors::widest().run_on(
                self,
                #[inline(always)]
                |this| this.close_up(ids.len()),
            );
        }
        let repeats = self.move_pages(ids);
        Vectors::widest().run_on(
            self,
            #[inline(always)]
            |this| this.move_sizes(),
        );
        BatchDistances {
            first_loads: &self.first_loads,
            repeats,
            others: &self.scratch,
        }
    }

    /// Fills `scratch` with the slots that the pages leave, and counts the repeats. It is a loop of
    /// its own so that its cache misses overlap.
    fn move_pages(&mut self, ids: &[PageId]) -> usize {
        self.first_loads.clear();
        self.scratch.resize(ids.len(), 0);
        // The trace's first reference has no page before it, and so takes no slot.
        let start = usize::from(self.last_page.is_none());
        self.first_loads.extend(0..start);
        let mut last_page = self.last_page.unwrap_or(ids[0]);
        let mut taken = 0;
        for (index, &id) in ids.iter().enumerate().skip(start) {
            if let Some(ahead) = ids.get(index + SLOT_LEAD) {
                prefetch(&self.page_slots, ahead.0 as usize);
            }
            // Repeats are unpredictable, so there is no branch on them. What a repeat writes here,
            // the next reference overwrites.
            self.page_slots[last_page.0 as usize] = self.latest + taken + 1;
            let slot = self.page_slots[id.0 as usize];
            self.scratch[taken as usize] = slot;
            taken += u32::from(id != last_page);
            last_page = id;
            if slot == 0 {
                self.first_loads.push(index);
            }
        }
        self.page_slots[last_page.0 as usize] = 0;
        self.last_page = Some(last_page);
        self.scratch.truncate(taken as usize);
        ids.len() - start - taken as usize
    }

    /// Turns each slot in `scratch` into a distance.
    #[inline(always)]
    fn move_sizes(&mut self) {
        // Each search is made one reference early, so that it need not wait for the change before
        // it. It is None if that change may have spoilt it.
        let mut early_balanced = None;
        for index in 0..self.scratch.len() {
            if let Some(&ahead) = self.scratch.get(index + IMBALANCE_LEAD) {
                self.imbalance.prefetch(ahead);
            }
            self.latest += 1;
            let slot = self.scratch[index];
            if slot == 0 {
                self.sizes.push(self.latest);
                early_balanced = None;
                continue;
            }
            let balanced = match early_balanced {
                Some(balanced) => balanced,
                None => self.imbalance.next_balanced(slot),
            };
            let next_slot = self.scratch.get(index + 1).copied().unwrap_or(0);
            let next_balanced = self.imbalance.next_balanced(next_slot);

            let Renewed { size, old_slot } = self.sizes.renew_least(balanced, self.latest);
            self.scratch[index] = size;
            self.imbalance.remove(slot, old_slot);

            let changed = slot.min(old_slot)..slot.max(old_slot);
            let is_spoilt = (changed.start <= next_balanced) & (next_slot < changed.end);
            early_balanced = (!is_spoilt).then_some(next_balanced);
        }
    }

    /// Numbers the slots in use from 1 again, and makes room for at least `room` more.
    #[inline(always)]
    fn close_up(&mut self, room: usize) {
        // The old tree goes first, to make way for the new one.
        self.imbalance = Imbalance::new([], 0);
        let occupancy = Occupancy::new(&self.page_slots, self.sizes.slots(), self.latest);
        for slot in &mut self.page_slots {
            *slot = occupancy.new_number(*slot);
        }
        self.sizes.renumber_slots(|slot| occupancy.new_number(slot));
        self.latest = occupancy.used();
        self.capacity = self.latest as usize + ROOM_PER_PAGE * self.page_slots.len() + 2 * room;
        self.imbalance = Imbalance::new(occupancy.imbalances(), self.capacity);
    }
}
