//! An LRU stack in which the page at any depth is found and moved to the top in logarithmic time.
//!
//! Pages sit in slots in order of last use, and a Fenwick tree counts the slots that are taken.
//! When the slots run out, the pages are packed to the front.

const EMPTY: u32 = u32::MAX;

pub struct LruStack {
    pages: u32,
    /// The top of the stack is the last slot. There are at most twice as many slots as pages.
    slots: Vec<u32>,
    /// The Fenwick tree is indexed from 1, so slot s is counted at index s + 1.
    tree: Vec<u32>,
}

impl LruStack {
    /// A stack of this many pages takes 1 GiB.
    pub const MAX_PAGES: u64 = 1 << 26;

    /// Makes a stack of the pages in order, with page 0 on top.
    pub fn new(pages: u32) -> Self {
        let max_slots = 2 * pages as usize;
        let mut stack = Self {
            pages,
            slots: Vec::with_capacity(max_slots),
            tree: vec![0; max_slots + 1],
        };
        stack.slots.extend((0..pages).rev());
        stack.pack();
        stack
    }

    /// Moves the page at `depth`, counted from 1, to the top, and returns it.
    pub fn move_to_top(&mut self, depth: u32) -> u32 {
        let max_slots = self.tree.len() - 1;
        if self.slots.len() == max_slots {
            self.pack();
        }
        let slot = self.find_slot(self.pages - depth);
        let page = std::mem::replace(&mut self.slots[slot], EMPTY);
        self.add_to_count(slot, -1);
        self.add_to_count(self.slots.len(), 1);
        self.slots.push(page);
        page
    }

    /// The slot of the page that has `pages_below` pages under it in the stack.
    fn find_slot(&self, mut pages_below: u32) -> usize {
        let mut slot = 0;
        for bit in (0..=self.tree.len().ilog2()).rev() {
            let further = slot + (1 << bit);
            if let Some(&count) = self.tree.get(further)
                && count <= pages_below
            {
                slot = further;
                pages_below -= count;
            }
        }
        slot
    }

    fn add_to_count(&mut self, slot: usize, change: i32) {
        let mut index = slot + 1;
        while let Some(count) = self.tree.get_mut(index) {
            *count = count.wrapping_add_signed(change);
            index += lowest_bit(index);
        }
    }

    /// Removes the empty slots, and builds the tree again.
    fn pack(&mut self) {
        self.slots.retain(|&page| page != EMPTY);
        let taken_among_first = |slots: usize| slots.min(self.pages as usize) as u32;
        for (index, count) in self.tree.iter_mut().enumerate().skip(1) {
            *count = taken_among_first(index) - taken_among_first(index - lowest_bit(index));
        }
    }
}

/// The value of the lowest bit that is set, which is how many slots the tree counts at `index`.
fn lowest_bit(index: usize) -> usize {
    index & index.wrapping_neg()
}
