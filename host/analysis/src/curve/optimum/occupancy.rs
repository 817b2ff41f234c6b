//! Which slots of the line hold a page or a size. It is made in order to close the line up.

/// A bit for each of 64 slots.
#[derive(Clone, Copy, Default)]
struct Word {
    pages: u64,
    sizes: u64,
    /// The slots in use in earlier words.
    used_before: u32,
}

impl Word {
    #[inline(always)]
    fn used(&self) -> u64 {
        self.pages | self.sizes
    }
}

pub struct Occupancy {
    words: Vec<Word>,
    used: u32,
}

impl Occupancy {
    /// No slot is after `latest`. Slot 0 stands for none.
    #[inline(always)]
    pub fn new(page_slots: &[u32], size_slots: &[u32], latest: u32) -> Self {
        let mut words = vec![Word::default(); latest as usize / 64 + 1];
        for &slot in page_slots {
            words[slot as usize / 64].pages |= 1 << (slot % 64);
        }
        for &slot in size_slots {
            words[slot as usize / 64].sizes |= 1 << (slot % 64);
        }
        words[0].pages &= !1;
        let mut used = 0;
        for word in &mut words {
            word.used_before = used;
            used += word.used().count_ones();
        }
        Self { words, used }
    }

    /// The number of slots in use.
    pub fn used(&self) -> u32 {
        self.used
    }

    /// The number that a slot has once those in use are numbered from 1. Slot 0 keeps its own.
    #[inline(always)]
    pub fn new_number(&self, slot: u32) -> u32 {
        let word = &self.words[slot as usize / 64];
        word.used_before + (word.used() << (63 - slot % 64)).count_ones()
    }

    /// The imbalance at each slot by its new number, from slot 0.
    #[inline(always)]
    pub fn imbalances(&self) -> impl Iterator<Item = u32> {
        let changes = self.words.iter().flat_map(|word| {
            let mut left = word.used();
            (0..left.count_ones()).map(move |_| {
                let bit = left.trailing_zeros();
                left &= left - 1;
                (word.pages >> bit & 1) as i32 - (word.sizes >> bit & 1) as i32
            })
        });
        let mut imbalance = 0u32;
        std::iter::once(0).chain(changes.map(move |change| {
            imbalance = imbalance.strict_add_signed(change);
            imbalance
        }))
    }
}
