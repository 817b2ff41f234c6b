//! The slots of the LRU stack's line that are no longer in use.

/// A bit for each slot, and a Fenwick tree of the counts of their words, from the last word back.
#[derive(Default)]
pub struct Gaps {
    bits: Vec<u64>,
    tree: Vec<u32>,
}

impl Gaps {
    pub fn new(slots: usize) -> Self {
        let words = slots / 64 + 1;
        Self {
            bits: vec![0; words],
            tree: vec![0; words + 1],
        }
    }

    pub fn capacity(&self) -> usize {
        self.bits.len() * 64
    }

    /// The number of gaps after a slot that is in use.
    #[inline]
    pub fn after(&self, slot: u32) -> u32 {
        let word = slot as usize / 64;
        let mut after = (self.bits[word] >> (slot % 64)).count_ones();
        let mut node = self.bits.len() - word - 1;
        while node > 0 {
            after += self.tree[node];
            node &= node - 1;
        }
        after
    }

    /// Makes a slot a gap.
    #[inline]
    pub fn insert(&mut self, slot: u32) {
        let word = slot as usize / 64;
        self.bits[word] |= 1 << (slot % 64);
        let mut node = self.bits.len() - word;
        while let Some(count) = self.tree.get_mut(node) {
            *count += 1;
            node += node & node.wrapping_neg();
        }
    }

    /// A function that gives the number that a slot in use has once the gaps are closed.
    pub fn renumbering(&self) -> impl Fn(u32) -> u32 {
        let mut before_each_word = Vec::with_capacity(self.bits.len());
        let mut so_far = 0;
        for word in &self.bits {
            before_each_word.push(so_far);
            so_far += word.count_ones();
        }
        move |slot| slot - before_each_word[slot as usize / 64] - self.before_in_word(slot)
    }

    /// The gaps before a slot in its own word.
    fn before_in_word(&self, slot: u32) -> u32 {
        let lower_bits = !(u64::MAX << (slot % 64));
        (self.bits[slot as usize / 64] & lower_bits).count_ones()
    }
}
