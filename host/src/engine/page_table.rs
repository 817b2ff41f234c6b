//! Numbers the distinct pages of a trace from 0, in order of first appearance.

use std::hash::BuildHasher;

use pagemata_sdk::{PageId, PageNumber, prefetch};

use super::BatchBuf;

/// The most distinct pages in one trace: 4 TiB of 4 KiB pages.
const MAX_PAGES: usize = 1 << 30;

/// The trace has too many distinct pages.
#[derive(Debug, thiserror::Error)]
#[error("more than 2^30 distinct pages, which is the limit; use a larger --page-size, or --limit")]
pub struct TooManyPages;

/// Smaller page numbers in address space 0 index an array. That covers 32-bit programs, disks of up to 64 GiB and traces
/// that were numbered already, and takes at most 64 MiB.
const DIRECT_PAGES: u64 = 1 << 24;
/// A cache miss takes as long as about this many lookups that hit.
const PREFETCH_DISTANCE: usize = 64;
/// The entries of so few pages stay in the cache by themselves.
const CACHED_PAGES: usize = 2048;
/// The id of a page that is yet to be found: place 0, less 1.
const UNSETTLED: PageId = PageId(u32::MAX);

/// An array for small page numbers, and an open-addressing table for the rest. Both hold places: a page's id + 1.
///
/// A slot is four bytes, which keeps the table in cache far longer than one that holds its keys. It is rebuilt in
/// order of id, so the early pages, which tend to be the popular ones, are found at the first probe.
pub struct PageTable {
    /// By page number. Its last entry is always 0, and stands for every larger number.
    direct: Vec<u32>,
    /// A power of two of them, at most half in use. One in use holds its page's place, under bits of its hash.
    slots: Vec<u32>,
    slots_used: usize,
    /// The bits of a slot that are its place.
    place_mask: u32,
    /// By place. Place 0, where an empty slot leads, holds no page.
    pages: Vec<PageNumber>,
    /// By place, but only as far as the last page outside space 0.
    spaces: Vec<u32>,
    /// Random, so that no trace can be made to collide. Ids do not depend on it.
    seed: u64,
    /// The indexes in a batch that are yet to be settled.
    unsettled: Vec<u32>,
}

fn is_direct(space: u32, page: PageNumber) -> bool {
    space == 0 && page.0 < DIRECT_PAGES - 1
}

impl PageTable {
    pub fn new() -> Self {
        Self {
            direct: vec![0],
            slots: vec![0; 1 << 13],
            slots_used: 0,
            place_mask: (1 << 13) - 1,
            pages: vec![PageNumber(0)],
            spaces: Vec::new(),
            seed: std::hash::RandomState::new().hash_one(0u8),
            unsettled: Vec::new(),
        }
    }

    /// The number of distinct pages so far.
    pub fn len(&self) -> u32 {
        self.pages.len() as u32 - 1
    }

    /// An estimate of the bytes that a table of so many pages takes.
    pub fn footprint(pages: u64) -> u64 {
        (pages * 2).next_power_of_two() * 4 + pages * 12
    }

    /// The address space and number of a page.
    #[inline]
    pub fn page(&self, id: PageId) -> (u32, PageNumber) {
        (self.space_at(id.index() + 1), self.pages[id.index() + 1])
    }

    /// Fills in a batch's references from its ids.
    pub fn look_up(&self, batch: &mut BatchBuf) {
        let references = &mut batch.references;
        references
            .pages
            .extend(batch.ids.iter().enumerate().map(|(at, id)| {
                batch
                    .ids
                    .get(at + PREFETCH_DISTANCE)
                    .inspect(|later| prefetch(&self.pages, later.index() + 1));
                self.pages[id.index() + 1]
            }));
        if self.spaces.is_empty() {
            references.spaces.resize(batch.ids.len(), 0);
        } else {
            references
                .spaces
                .extend(batch.ids.iter().map(|id| self.space_at(id.index() + 1)));
        }
    }

    /// Fills in a batch's ids from its references.
    ///
    /// It takes three passes, each over what the last left unsettled. In the first two no branch depends on what is
    /// loaded, so many cache misses are in flight at once. Only the last adds pages, and it goes in order.
    pub fn number(&mut self, batch: &mut BatchBuf) -> Result<(), TooManyPages> {
        let (pages, spaces, ids) = (
            &batch.references.pages[..],
            &batch.references.spaces[..],
            &mut batch.ids,
        );
        let (direct, last) = (&self.direct[..], self.direct.len() - 1);
        ids.resize(pages.len(), UNSETTLED);
        let index = |page: &PageNumber| page.0.min(last as u64) as usize;
        let ahead = pages
            .get(PREFETCH_DISTANCE..)
            .filter(|_| self.pages.len() > CACHED_PAGES)
            .unwrap_or_default();
        for ((id, page), later) in ids.iter_mut().zip(pages).zip(ahead) {
            prefetch(direct, index(later));
            id.0 = direct[index(page)].wrapping_sub(1);
        }
        ids[ahead.len()..]
            .iter_mut()
            .zip(&pages[ahead.len()..])
            .for_each(|(id, page)| id.0 = direct[index(page)].wrapping_sub(1));
        let has_spaces = spaces.iter().fold(0, |any, space| any | space) != 0;
        if has_spaces {
            ids.iter_mut()
                .zip(spaces)
                .for_each(|(id, &space)| *id = if space == 0 { *id } else { UNSETTLED });
        }

        let mut unsettled = std::mem::take(&mut self.unsettled);
        unsettled.resize(pages.len().max(unsettled.len()), 0);
        let mut count = list_unsettled(ids, &mut unsettled);
        if has_spaces || !self.spaces.is_empty() {
            count = self.probe_once::<true>(pages, spaces, ids, &mut unsettled[..count]);
        } else if self.slots_used > 0 {
            count = self.probe_once::<false>(pages, spaces, ids, &mut unsettled[..count]);
        }
        for index in unsettled[..count].iter().map(|&index| index as usize) {
            ids[index] = PageId(self.find_or_insert(spaces[index], pages[index])? - 1);
        }
        self.unsettled = unsettled;
        batch.id_bound = self.len();
        Ok(())
    }

    /// Tries the first slot of each page that is listed. It moves those for which that was not enough to the front of
    /// the list, and returns how many they are.
    fn probe_once<const SPACES: bool>(
        &self,
        pages: &[PageNumber],
        spaces: &[u32],
        ids: &mut [PageId],
        listed: &mut [u32],
    ) -> usize {
        let (mask, space) = (
            self.slots.len() - 1,
            |index: usize| if SPACES { spaces[index] } else { 0 },
        );
        // An id holds first the number of its slot, then what is in that slot, and at last itself.
        for index in listed.iter().map(|&index| index as usize) {
            ids[index].0 = (self.hash(space(index), pages[index]) as usize & mask) as u32;
        }
        for (at, index) in listed.iter().map(|&index| index as usize).enumerate() {
            listed
                .get(at + PREFETCH_DISTANCE)
                .inspect(|&&later| prefetch(&self.slots, ids[later as usize].index()));
            ids[index].0 = self.slots[ids[index].index()] & self.place_mask;
        }
        let mut count = 0;
        for at in 0..listed.len() {
            listed
                .get(at + PREFETCH_DISTANCE)
                .inspect(|&&later| prefetch(&self.pages, ids[later as usize].index()));
            let index = listed[at] as usize;
            let place = ids[index].index();
            let found = (place != 0)
                & (self.pages[place] == pages[index])
                & (!SPACES || self.space_at(place) == space(index));
            ids[index].0 = (place as u32).wrapping_sub(1);
            listed[count] = index as u32;
            count += usize::from(!found);
        }
        count
    }

    /// A page's place.
    #[inline]
    fn find_or_insert(&mut self, space: u32, page: PageNumber) -> Result<u32, TooManyPages> {
        if is_direct(space, page) {
            let index = page.0 as usize;
            if index + 1 >= self.direct.len() {
                self.widen(index);
            }
            if self.direct[index] == 0 {
                self.direct[index] = self.append(space, page)?;
            }
            return Ok(self.direct[index]);
        }
        let (mut at, tag) = self.start(space, page);
        while self.slots[at] != 0 {
            let place = self.slots[at] ^ tag;
            if place <= self.place_mask
                && self.pages[place as usize] == page
                && self.space_at(place as usize) == space
            {
                return Ok(place);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        let place = self.append(space, page)?;
        self.slots[at] = tag | place;
        self.slots_used += 1;
        // A small table is kept sparser, which costs little and spares most second probes.
        let is_crowded =
            self.slots_used * (if self.slots.len() <= 1 << 17 { 16 } else { 2 }) > self.slots.len();
        if is_crowded || place > self.place_mask {
            self.rebuild(self.slots.len() << u32::from(is_crowded));
        }
        Ok(place)
    }

    #[inline]
    fn append(&mut self, space: u32, page: PageNumber) -> Result<u32, TooManyPages> {
        let place = self.pages.len();
        if place > MAX_PAGES {
            return Err(TooManyPages);
        }
        self.pages.push(page);
        if space != 0 {
            self.spaces.resize(place, 0);
            self.spaces.push(space);
        }
        Ok(place as u32)
    }

    /// A fresh array of zeros takes no memory until it is used, so only the entries in use are copied.
    #[cold]
    fn widen(&mut self, index: usize) {
        let mut wider = vec![0; (index + 2).next_power_of_two().max(1 << 12)];
        self.direct
            .iter()
            .zip(&mut wider)
            .filter(|&(&place, _)| place != 0)
            .for_each(|(&place, new)| *new = place);
        self.direct = wider;
    }

    #[cold]
    fn rebuild(&mut self, slots: usize) {
        drop(std::mem::take(&mut self.slots));
        self.slots = vec![0; slots];
        self.place_mask = ((self.pages.len() + 1).next_power_of_two().max(slots) - 1) as u32;
        for place in 1..self.pages.len() {
            let (space, page) = (self.space_at(place), self.pages[place]);
            if !is_direct(space, page) {
                let (mut at, tag) = self.start(space, page);
                while self.slots[at] != 0 {
                    at = (at + 1) & (slots - 1);
                }
                self.slots[at] = tag | place as u32;
            }
        }
    }

    /// A page's first slot, and the bits of its hash that its slot holds above the place.
    #[inline]
    fn start(&self, space: u32, page: PageNumber) -> (usize, u32) {
        let hash = self.hash(space, page);
        (
            hash as usize & (self.slots.len() - 1),
            (hash >> 32) as u32 & !self.place_mask,
        )
    }

    #[inline]
    fn hash(&self, space: u32, page: PageNumber) -> u64 {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        fold(fold(page.0 ^ self.seed, GOLDEN) ^ u64::from(space), GOLDEN)
    }

    #[inline]
    fn space_at(&self, place: usize) -> u32 {
        self.spaces.get(place).copied().unwrap_or(0)
    }
}

/// Lists the indexes of the ids that are unsettled, and returns how many they are.
fn list_unsettled(ids: &[PageId], into: &mut [u32]) -> usize {
    const CHUNK: usize = 16;
    let mut count = 0;
    for (chunk, start) in ids.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
        // Only an unsettled id has its top bit set.
        if chunk.iter().fold(0, |any, id| any | id.0) >> 31 != 0 {
            for (&id, index) in chunk.iter().zip(start..) {
                into[count] = index;
                count += usize::from(id == UNSETTLED);
            }
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use pagemata_sdk::Kind;
    use rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn ids_are_those_of_a_plain_map() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let (mut table, mut plain) = (PageTable::new(), HashMap::new());
        for round in 0..120 {
            let mut batch = BatchBuf::default();
            for _ in 0..random.next_u32() % 9000 {
                let small = random.next_u64() % (1 << (random.next_u32() % 21));
                let forms = [
                    small,
                    small << 43,
                    u64::MAX - small,
                    DIRECT_PAGES - 9 + small,
                ];
                // Many small numbers come first, so that places outgrow the table of the others.
                let page = forms[random.next_u32() as usize % if round < 20 { 1 } else { 4 }];
                batch.references.push(
                    PageNumber(page),
                    if round < 60 { 0 } else { random.next_u32() % 3 },
                    Kind::Read,
                );
            }
            table.number(&mut batch).unwrap();
            for ((&id, &page), &space) in batch
                .ids
                .iter()
                .zip(&batch.references.pages)
                .zip(&batch.references.spaces)
            {
                let next = PageId(plain.len() as u32);
                assert_eq!(id, *plain.entry((space, page)).or_insert(next));
                assert_eq!(table.page(id), (space, page));
            }
            assert_eq!(batch.id_bound as usize, plain.len());
        }
    }
}
