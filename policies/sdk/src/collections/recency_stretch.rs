//! Takes a [`RecencyList`] through a stretch as LRU does, with no branch between a hit and a miss.
//!
//! The pages that are to leave next are those of the window at the back of the log, and one word
//! says which of them are still there. A step then makes two stores, whether it hits or not.

use std::hint::select_unpredictable;

use super::log::{WINDOW_LEN, Window};
use super::prefetch;
use crate::abi::NO_PAGE;
use crate::{PageId, RecencyList, Stretch};

/// How many steps ahead a page's place is prefetched.
const PREFETCH_DISTANCE: usize = 48;
/// A window that lasts so many steps shows that misses are rare, and then a branch is cheaper.
const MAX_STEPS_PER_WINDOW: usize = 384;

impl RecencyList {
    /// Takes steps of LRU in a memory that is full: each page is pushed to the front, and one that
    /// was absent replaces the last.
    pub fn take_stretch(&mut self, stretch: &mut Stretch) {
        while self.take_window(stretch) {}
        self.log.settle(self.places.as_slice());
    }

    /// Takes steps until no page of the log's last window is left, and returns whether it got so
    /// far.
    fn take_window(&mut self, stretch: &mut Stretch) -> bool {
        let (ids, replaced) = stretch.columns();
        let ahead = ids.get(PREFETCH_DISTANCE..).unwrap_or_default();
        let len = ahead.len().min(self.log.room()).min(MAX_STEPS_PER_WINDOW);
        if len == 0 || self.is_empty() {
            return false;
        }
        let start = self.log.back();
        let mut leaving = Leaving {
            window: self.log.window(start, self.places.as_slice()),
            pages: [NO_PAGE; WINDOW_LEN],
        };
        for (page, (id, ())) in leaving.pages.iter_mut().zip(self.log.entries_from(start)) {
            *page = id.0;
        }

        let places = self.places.as_mut_slice();
        let taken = leaving.take_steps(places, self.log.next(), &ids[..len], ahead, replaced);
        self.log.extend(&ids[..taken]);
        stretch.advance(taken);
        let Window { len, standing, .. } = leaving.window;
        self.log
            .drop_before(start + len.min(standing.trailing_zeros()));
        standing == 0
    }
}

/// The window at the back of the log, and the page of each of its entries.
struct Leaving {
    window: Window,
    pages: [u32; WINDOW_LEN],
}

impl Leaving {
    /// Gives `ids` places from `first_place` on, while the window has a page to replace. Returns
    /// how many steps that was.
    #[inline(never)]
    fn take_steps(
        &mut self,
        places: &mut [u32],
        first_place: u32,
        ids: &[PageId],
        ahead: &[PageId],
        replaced: &mut [u32],
    ) -> usize {
        let Window {
            start,
            len,
            mut standing,
        } = self.window;
        let (ahead, replaced) = (&ahead[..ids.len()], &mut replaced[..ids.len()]);
        let mut step = 0;
        while step < ids.len() && standing != 0 {
            prefetch(places, ahead[step].index());
            // It is left to `g` to make room for a new id.
            let Some(place) = places.get_mut(ids[step].index()) else {
                break;
            };
            let earlier = std::mem::replace(place, first_place + step as u32);
            let mut is_miss = earlier < start;
            let offset = earlier.wrapping_sub(start);
            if offset < len {
                is_miss = take_from_window(&mut standing, offset);
            }
            let last = self.pages[standing.trailing_zeros() as usize % WINDOW_LEN];
            replaced[step] = select_unpredictable(is_miss, last, NO_PAGE);
            // A miss clears the lowest bit that is set.
            standing &= standing.wrapping_sub(u64::from(is_miss));
            step += 1;
        }
        self.window.standing = standing;
        step
    }
}

/// For a reference to one of the window's own pages. Returns whether it had left already.
#[cold]
#[inline(always)]
fn take_from_window(standing: &mut u64, offset: u32) -> bool {
    let has_left = *standing >> offset & 1 == 0;
    *standing &= !(1 << offset);
    has_left
}

#[cfg(test)]
mod tests {
    use super::super::log::Log;
    use super::*;
    use crate::PageList;

    #[test]
    fn stretches_are_lru_even_when_the_places_run_out() {
        const FRAMES: usize = 300;
        let page_at = |time: u64| {
            let random = (time * time).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
            PageId((random as u32 % 900) >> (time % 3))
        };
        let string: Vec<_> = (0..20_000).map(page_at).collect();
        let mut linked = PageList::<()>::new();
        let mut log = RecencyList::new();
        log.log = Log::new(u32::MAX - 9000);
        let mut replaced = vec![NO_PAGE; string.len()];
        let mut in_stretches = 0;
        let mut stretch = Stretch {
            ids: &string,
            replaced: &mut replaced,
        };
        while let Some(&id) = stretch.ids.first() {
            if !log.contains(id) && log.len() == FRAMES {
                stretch.replaced[0] = log.pop_back().unwrap().0;
            }
            log.push_front(id);
            stretch.advance(1);
            if log.len() == FRAMES {
                in_stretches += stretch.ids.len();
                log.take_stretch(&mut stretch);
                in_stretches -= stretch.ids.len();
            }
        }
        assert!(in_stretches > 18_000);
        for (&id, &replaced) in string.iter().zip(&replaced) {
            let is_replacement = !linked.contains(id) && linked.len() == FRAMES;
            let expected = is_replacement.then(|| linked.pop_back().unwrap().0);
            assert_eq!(replaced, expected.unwrap_or(NO_PAGE));
            linked.push_front(id);
        }
        assert!(log.iter().eq(linked.iter()));
    }
}
