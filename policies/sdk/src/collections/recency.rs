//! A state string that pages join at the front and leave at the back, kept as a log.

use super::log::Log;
use crate::{PageId, PageMap, Standing};

/// The place of a page that has never been in the list, and of one that was taken from its middle.
const NEW: u32 = 0;
const REMOVED: u32 = 1;
const FIRST_PLACE: u32 = 2;

/// An ordered string of distinct pages, for LRU and its kin. Each page has a value while it is in
/// the string.
///
/// It does less than a [`PageList`](crate::PageList), and is about twice as fast once the pages
/// outgrow the processor's cache. It takes 4 bytes for each distinct page, and up to 6 entries of 4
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
    /// place is not behind the log's back, and leaving at the back needs no write here.
    pub(super) places: PageMap<u32>,
    pub(super) log: Log<T>,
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
        Self {
            places: PageMap::new(),
            log: Log::new(FIRST_PLACE),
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
        self.places[id] >= self.log.back()
    }

    /// Whether the page has never been in the list, is in it, or has left it.
    #[inline]
    pub fn standing(&self, id: PageId) -> Standing {
        let place = self.places[id];
        [Standing::New, Standing::Tagged, Standing::Resident]
            [usize::from(place != NEW) + usize::from(place >= self.log.back())]
    }

    /// The last page, and its value.
    #[inline]
    pub fn back(&self) -> Option<(PageId, T)> {
        self.log.last()
    }

    /// Makes a page the first, with this value, whether or not it is in the list.
    #[inline(always)]
    pub fn push_front_with(&mut self, id: PageId, value: T) {
        if self.log.is_full() {
            self.rewrite();
        }
        let back = self.log.back();
        let place = self.log.push((id, value));
        let earlier = std::mem::replace(&mut self.places[id], place);
        self.len += usize::from(earlier < back);
        if earlier == back {
            self.log.advance(self.places.as_slice());
        }
    }

    /// Takes out the last page.
    #[inline(always)]
    pub fn pop_back(&mut self) -> Option<PageId> {
        let (id, _) = self.log.last()?;
        self.len -= 1;
        self.log.advance(self.places.as_slice());
        Some(id)
    }

    /// Takes a page out if it is there, and says whether it was.
    #[inline(always)]
    pub fn remove(&mut self, id: PageId) -> bool {
        let (place, back) = (self.places[id], self.log.back());
        if place == back {
            self.pop_back();
        } else if place > back {
            self.places[id] = REMOVED;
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
        self.log.pages(self.places.as_slice())
    }

    /// Starts to bring what [`contains`](Self::contains) reads into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.places.prefetch(id);
    }

    /// Gives the standing entries new places, side by side, in a ring with room for at least twice
    /// as many again.
    #[cold]
    #[inline(never)]
    fn rewrite(&mut self) {
        let standing = self.log.drain(self.places.as_slice(), self.len);
        if self.log.is_short_of_places() {
            for place in self.places.as_mut_slice() {
                *place = REMOVED.min(*place);
            }
            self.log.restart_at(FIRST_PLACE);
        }
        for (index, &entry) in standing.iter().enumerate() {
            if let Some(&(soon, _)) = standing.get(index + 32) {
                self.places.prefetch(soon);
            }
            self.places[entry.0] = self.log.push(entry);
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
                    log: Log::new(start),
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
