//! An LRU stack in which the page at any depth is found and lifted in logarithmic time.
//!
//! Pages sit in slots in order of last use, and a Fenwick tree counts the slots that are taken. When the slots run
//! out, the pages are packed to the front.

const EMPTY: u32 = u32::MAX;

pub struct LruStack {
    pages: u32,
    /// Its capacity is fixed, and a lifted page goes on its end.
    slots: Vec<u32>,
    /// From index 1.
    tree: Vec<u32>,
}

impl LruStack {
    /// That takes 1 GiB.
    pub const MOST_PAGES: u64 = 1 << 26;

    /// Page 0 is on top.
    pub fn new(pages: u32) -> Self {
        let mut stack = Self {
            pages,
            slots: Vec::with_capacity(2 * pages as usize),
            tree: vec![0; 2 * pages as usize + 1],
        };
        stack.slots.extend((0..pages).rev());
        stack.pack();
        stack
    }

    fn pack(&mut self) {
        self.slots.retain(|&page| page != EMPTY);
        let taken_up_to = |slot: usize| slot.min(self.pages as usize) as u32;
        for (index, count) in self.tree.iter_mut().enumerate().skip(1) {
            *count = taken_up_to(index) - taken_up_to(index & (index - 1));
        }
    }

    fn count(&mut self, slot: usize, change: i32) {
        let mut index = slot + 1;
        while let Some(count) = self.tree.get_mut(index) {
            *count = count.wrapping_add_signed(change);
            index += index & index.wrapping_neg();
        }
    }

    /// Moves the page at `depth`, from 1, to the top, and returns it.
    pub fn lift(&mut self, depth: u32) -> u32 {
        if self.slots.len() + 1 == self.tree.len() {
            self.pack();
        }
        let (mut slot, mut below) = (0, self.pages - depth);
        for bit in (0..=self.tree.len().ilog2()).rev() {
            if let Some(&count) = self
                .tree
                .get(slot + (1 << bit))
                .filter(|&&count| count <= below)
            {
                slot += 1 << bit;
                below -= count;
            }
        }
        let page = std::mem::replace(&mut self.slots[slot], EMPTY);
        self.count(slot, -1);
        self.count(self.slots.len(), 1);
        self.slots.push(page);
        page
    }
}
