//! A state string that pages join at the front and leave at the back, kept as a log.
//!
//! In a linked list, the next page to leave is known only once the last one's node has been read,
//! so each replacement waits for main memory. Here a push appends to a ring and crosses out the
//! page's earlier entry, and the back is found by reading the ring in order. The ring is rewritten
//! without the crossed-out entries whenever it is full.

use super::prefetch;
use crate::{PageId, PageMap, Standing};

/// The place of a page that has never been in the list, and of one that was taken from its middle.
const NEW: u32 = 0;
const REMOVED: u32 = 1;
const FIRST_PLACE: u32 = 2;
/// A ring grows to this length however few pages it has, so that it is seldom rewritten.
const COMFORTABLE: usize = 1024;
/// How many entries ahead of the back the ring is prefetched.
const AHEAD: u32 = 128;

/// An ordered string of distinct pages, for LRU and its kin. Each page has a value while it is in
/// the string.
///
/// It does less than a [`PageList`](crate::PageList), and is about twice as fast once the pages
/// outgrow the processor's cache. It takes 4 bytes for each distinct page, and up to 6 entries of 5
/// bytes and a value for each of its own.
///
/// ```
/// # use pagemata_sdk::{PageId, RecencyList};
/// let mut list = RecencyList::new();
/// [1, 2, 3, 1].into_iter().for_each(|id| list.push_front(PageId(id)));
/// assert_eq!(list.pop_back(), Some(PageId(2)));
/// assert!(list.iter().eq([PageId(1), PageId(3)]));
/// ```
#[derive(Clone, Debug)]
pub struct RecencyList<T = ()> {
    /// The place of each page's latest entry. Places only count up, so a page is in the list if its
    /// place is not behind `back`, and leaving at the back needs no write here.
    places: PageMap<u32>,
    /// By place, modulo their length, which is a power of two.
    entries: Vec<(PageId, T)>,
    /// 1 for each entry that stands, and otherwise 0.
    stands: Vec<u8>,
    /// The place of the last page, or `next` if there is none.
    back: u32,
    next: u32,
    len: usize,
}

impl RecencyList {
    /// Makes a page the first, whether or not it is in the list.
    #[inline]
    pub fn push_front(&mut self, id: PageId) {
        self.push_front_with(id, ());
    }
}

impl<T: Copy + Default> RecencyList<T> {
    /// The empty string.
    pub fn new() -> Self {
        let (entries, stands) = (vec![Default::default(); 16], vec![0; 16]);
        Self {
            places: PageMap::new(),
            entries,
            stands,
            back: FIRST_PLACE,
            next: FIRST_PLACE,
            len: 0,
        }
    }

    /// How many pages it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no pages.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether it has this page.
    #[inline]
    pub fn contains(&self, id: PageId) -> bool {
        self.places[id] >= self.back
    }

    /// Whether the page has never been in the list, is in it, or has left it.
    #[inline]
    pub fn standing(&self, id: PageId) -> Standing {
        let place = self.places[id];
        [Standing::New, Standing::Tagged, Standing::Resident]
            [usize::from(place != NEW) + usize::from(place >= self.back)]
    }

    /// The last page, and its value.
    #[inline]
    pub fn back(&self) -> Option<(PageId, T)> {
        (self.len > 0).then(|| self.entries[self.slot(self.back)])
    }

    /// Makes a page the first, with this value, whether or not it is in the list.
    #[inline(always)]
    pub fn push_front_with(&mut self, id: PageId, value: T) {
        if (self.next - self.back) as usize == self.stands.len() || self.next == u32::MAX {
            self.rewrite();
        }
        let (earlier, slot) = (
            std::mem::replace(&mut self.places[id], self.next),
            self.slot(self.next),
        );
        let was_in = earlier >= self.back;
        // A page with no entry crosses out its new one, just before that is written, which spares a
        // branch.
        let crossed = std::hint::select_unpredictable(was_in, self.slot(earlier), slot);
        self.stands[crossed] = 0;
        (self.entries[slot], self.stands[slot]) = ((id, value), 1);
        self.next += 1;
        self.len += usize::from(!was_in);
        if earlier == self.back {
            self.back = self.standing_from(earlier);
        }
    }

    /// Takes out the last page.
    #[inline(always)]
    pub fn pop_back(&mut self) -> Option<PageId> {
        let ((id, _), slot) = (self.back()?, self.slot(self.back));
        let soon = self.slot(self.back.wrapping_add(AHEAD));
        prefetch(&self.entries, soon);
        prefetch(&self.stands, soon);
        self.len -= 1;
        self.back = if self.len == 0 {
            self.next
        } else {
            self.standing_from(self.back + 1)
        };
        self.stands[slot] = 0;
        Some(id)
    }

    /// Takes a page out if it is there, and says whether it was.
    #[inline]
    pub fn remove(&mut self, id: PageId) -> bool {
        let (place, back) = (self.places[id], self.back);
        if place == back {
            self.pop_back();
        } else if place > back {
            let slot = self.slot(place);
            (self.stands[slot], self.places[id]) = (0, REMOVED);
            self.len -= 1;
        }
        place >= back
    }

    /// Takes a page out if it is there, and makes its standing new again.
    pub fn forget(&mut self, id: PageId) {
        self.remove(id);
        self.places[id] = NEW;
    }

    /// The pages, from the first to the last.
    pub fn iter(&self) -> impl Iterator<Item = PageId> {
        let slots = (self.back..self.next).rev().map(|place| self.slot(place));
        slots
            .filter(|&slot| self.stands[slot] == 1)
            .map(|slot| self.entries[slot].0)
    }

    /// Starts to bring what [`contains`](Self::contains) reads into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.places.prefetch(id);
    }

    #[inline]
    fn slot(&self, place: u32) -> usize {
        place as usize & (self.stands.len() - 1)
    }

    /// The first place from this one on whose entry stands. There must be one.
    #[inline]
    fn standing_from(&self, mut place: u32) -> u32 {
        loop {
            let rest = &self.stands[self.slot(place)..];
            match rest.first_chunk().copied().map(u128::from_le_bytes) {
                Some(0) => place += 16,
                Some(flags) => return place + flags.trailing_zeros() / 8,
                None if rest[0] == 1 => return place,
                None => place += 1,
            }
        }
    }

    /// Gives the standing entries new places, side by side, in a ring with room for at least twice
    /// as many again.
    #[cold]
    #[inline(never)]
    fn rewrite(&mut self) {
        let mut from = self.back;
        let next_standing = |_| {
            from = self.standing_from(from) + 1;
            self.entries[self.slot(from - 1)]
        };
        let standing: Vec<_> = (0..self.len).map(next_standing).collect();
        let ring = (3 * self.len)
            .next_power_of_two()
            .clamp(COMFORTABLE.min(4 * self.stands.len()), 1 << 31);
        self.entries.resize(ring, Default::default());
        self.stands.clear();
        self.stands.resize(ring, 0);
        if self.next.checked_add(ring as u32).is_none() {
            self.places
                .as_mut_slice()
                .iter_mut()
                .for_each(|place| *place = REMOVED.min(*place));
            self.next = FIRST_PLACE;
        }
        self.back = self.next;
        for (index, &entry) in standing.iter().enumerate() {
            standing
                .get(index + 32)
                .inspect(|(soon, _)| self.places.prefetch(*soon));
            let slot = self.slot(self.next);
            (self.entries[slot], self.stands[slot], self.places[entry.0]) = (entry, 1, self.next);
            self.next += 1;
        }
    }
}

impl<T: Copy + Default> Default for RecencyList<T> {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::PageList;

    #[test]
    fn it_is_a_linked_list_even_when_its_places_run_out() {
        for (pages, start) in [
            (3, FIRST_PLACE),
            (700, FIRST_PLACE),
            (40, u32::MAX - 5000),
            (700, u32::MAX - 9),
        ] {
            let (mut log, mut linked) = (
                RecencyList {
                    back: start,
                    next: start,
                    ..RecencyList::new()
                },
                PageList::new(),
            );
            for step in 0..30_000u64 {
                let random = step.wrapping_mul(step).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20;
                let id = PageId(((random >> 8) as u32 % pages) >> (random % 3));
                // Phases with no replacements fill the ring.
                match (random >> 4) % if step / 3000 % 2 == 0 { 5 } else { 3 } {
                    3 => assert_eq!(log.remove(id), linked.remove(id)),
                    4 => assert_eq!(log.pop_back(), linked.pop_back()),
                    _ => {
                        log.push_front_with(id, step);
                        linked.push_front(id);
                        linked[id] = step;
                    }
                }
                if step % 37 == 0 {
                    log.forget(id);
                    linked.forget(id);
                    assert_eq!(log.standing(id), Standing::New);
                }
                let other = PageId(step as u32 % pages);
                assert_eq!(
                    (log.len(), log.standing(other)),
                    (linked.len(), linked.standing(other))
                );
                assert_eq!(log.back(), linked.back().map(|last| (last, linked[last])));
                assert!(step % 100 != 0 || log.iter().eq(linked.iter()));
            }
        }
    }
}
