//! An open-addressed table for pages of any number and address space.
//!
//! A slot holds its key, so most lookups read one cache line. The table is rebuilt in order of id,
//! so the early pages, which tend to be the popular ones, are found at the first probe.

use std::hash::{BuildHasher, RandomState};

use pagemata_sdk::{PageId, PageNumber, prefetch};

use super::page_list::PageList;
use crate::batch::PREFETCH_DISTANCE;

const MIN_SLOTS: usize = 1 << 10;
/// A table of more slots than this is let fill further, since its memory then matters more.
const LARGE_SLOTS: usize = 1 << 22;
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The low and the high half of a key, and an entry.
type Slot = [u32; 3];

/// Chosen at random, so that no trace can be made to collide. Ids do not depend on them.
#[derive(Clone, Copy)]
struct Seeds {
    for_spaces: u64,
    for_keys: u64,
}

pub struct Hashed {
    /// There is a power of two of them, and always an empty one.
    slots: Vec<Slot>,
    len: usize,
    seeds: Seeds,
}

impl Hashed {
    pub fn new() -> Self {
        let random = RandomState::new();
        Self {
            slots: vec![[0; 3]; MIN_SLOTS],
            len: 0,
            seeds: Seeds {
                for_spaces: random.hash_one(0u8) | 1,
                for_keys: random.hash_one(1u8),
            },
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_crowded(&self) -> bool {
        self.len > capacity(self.slots.len())
    }

    /// The bytes that it takes once it has grown to so many pages.
    pub fn bytes_for(&self, pages: usize) -> u64 {
        let slots = slots_for(pages).max(self.slots.len());
        (slots * size_of::<Slot>()) as u64
    }

    /// The table for a loop of lookups.
    #[inline]
    pub fn view(&self) -> View<'_> {
        View {
            slots: &self.slots,
            shift: u32::BITS - self.slots.len().trailing_zeros(),
            seeds: self.seeds,
        }
    }

    /// Adds a page that it does not have. It must not be crowded.
    #[inline]
    pub fn insert(&mut self, space: u32, page: PageNumber, entry: u32) {
        let view = self.view();
        let key = view.key(space, page);
        let mut index = view.first_index(view.hash(space, page));
        while self.slots[index][2] != 0 {
            index = (index + 1) & (self.slots.len() - 1);
        }
        self.slots[index] = [key as u32, (key >> 32) as u32, entry];
        self.len += 1;
    }

    /// Replaces the content with pages, each as its entry, address space and number. `room` is at
    /// least how many they are.
    pub fn rebuild(
        &mut self,
        room: usize,
        pages: impl Iterator<Item = (u32, u32, PageNumber)> + Clone,
    ) {
        // The old slots are freed first, so that the two tables are never in memory together.
        self.slots = Vec::new();
        self.slots = vec![[0; 3]; slots_for(room)];
        self.len = 0;
        let mut ahead = pages.clone().skip(PREFETCH_DISTANCE);
        for (entry, space, page) in pages {
            if let Some((_, space, page)) = ahead.next() {
                let view = self.view();
                view.prefetch(view.hash(space, page));
            }
            self.insert(space, page, entry);
        }
    }
}

/// The most pages for so many slots.
#[inline]
fn capacity(slots: usize) -> usize {
    if slots <= LARGE_SLOTS {
        slots / 2
    } else {
        slots / 4 * 3
    }
}

fn slots_for(pages: usize) -> usize {
    let mut slots = MIN_SLOTS;
    while pages > capacity(slots) {
        slots *= 2;
    }
    slots
}

/// It is small enough to stay in registers.
#[derive(Clone, Copy)]
pub struct View<'a> {
    slots: &'a [Slot],
    shift: u32,
    seeds: Seeds,
}

impl View<'_> {
    /// It stays the same when the table grows.
    #[inline]
    pub fn hash(self, space: u32, page: PageNumber) -> u32 {
        let product = u128::from(self.key(space, page) ^ self.seeds.for_keys) * u128::from(GOLDEN);
        let folded = product as u64 ^ (product >> 64) as u64;
        (folded.wrapping_mul(GOLDEN) >> 32) as u32
    }

    #[inline]
    pub fn prefetch(self, hash: u32) {
        prefetch(self.slots, self.first_index(hash));
    }

    /// `spaces` is None if every page so far is in address space 0, and this one too.
    #[inline(always)]
    pub fn find(
        self,
        hash: u32,
        space: u32,
        page: PageNumber,
        spaces: Option<&PageList>,
    ) -> Option<PageId> {
        let key = self.key(space, page);
        let mut index = self.first_index(hash);
        loop {
            let [low, high, entry] = self.slots[index];
            let id = PageId(entry.checked_sub(1)?);
            let has_key = u64::from(high) << 32 | u64::from(low) == key;
            if has_key && spaces.is_none_or(|pages| pages.space(id) == space) {
                return Some(id);
            }
            std::hint::cold_path();
            index = (index + 1) & (self.slots.len() - 1);
        }
    }

    /// Within one address space, each page has a key of its own.
    #[inline]
    fn key(self, space: u32, page: PageNumber) -> u64 {
        page.0 ^ self.seeds.for_spaces.wrapping_mul(space.into())
    }

    #[inline]
    fn first_index(self, hash: u32) -> usize {
        (hash >> self.shift) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_of_two_spaces_that_share_a_key_are_told_apart() {
        let mut table = Hashed::new();
        let mut pages = PageList::default();
        let twins = [
            (0, PageNumber(table.view().key(1, PageNumber(5)))),
            (1, PageNumber(5)),
        ];
        for (id, (space, page)) in (0..).zip(twins) {
            let find = |table: &Hashed, pages: &PageList| {
                let view = table.view();
                view.find(view.hash(space, page), space, page, Some(pages))
            };
            assert_eq!(find(&table, &pages), None);
            pages.push(space, page);
            table.insert(space, page, id + 1);
            assert_eq!(find(&table, &pages), Some(PageId(id)));
        }
    }
}
