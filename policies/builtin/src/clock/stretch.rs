//! Takes the clock through a stretch with no branch between a hit and a miss, or on a use bit.
//!
//! The frames just ahead of the hand are a window. Until one of its pages is referenced, the pages
//! that the next misses will replace are known: they are those whose use bits are clear. So they are
//! listed beforehand, the misses take them in turn, and the hand catches up afterwards.

use std::hint::select_unpredictable;

use pagemata_sdk::abi::NO_PAGE;
use pagemata_sdk::{PageId, Stretch};

use super::{ABSENT, Clock, UNUSED, USED};

/// With fewer frames, the pages of any window are referenced too soon.
pub(super) const MIN_FRAMES: usize = 512;
const MAX_WINDOW_LEN: usize = 128;
/// A window that lasts so many steps for each of its frames shows that misses are rare.
const MAX_STEPS_PER_FRAME: usize = 16;
/// How many steps ahead a page's mark is prefetched.
const PREFETCH_DISTANCE: usize = 48;
/// It is added to the marks of a window's pages.
const IN_WINDOW: u8 = 4;

pub(super) struct Window {
    /// By frame, from the hand on.
    pages: [PageId; MAX_WINDOW_LEN],
    len: usize,
    /// The indexes of the pages whose use bits are clear.
    victims: [u8; MAX_WINDOW_LEN],
    victims_len: usize,
    /// The page that has replaced each of the first victims.
    loaded: [PageId; MAX_WINDOW_LEN],
    loaded_len: usize,
}

impl Window {
    pub const EMPTY: Self = Self {
        pages: [PageId(NO_PAGE); MAX_WINDOW_LEN],
        len: 0,
        victims: [0; MAX_WINDOW_LEN],
        victims_len: 0,
        loaded: [PageId(NO_PAGE); MAX_WINDOW_LEN],
        loaded_len: 0,
    };
}

impl Clock {
    /// Takes the steps that one window serves, in a memory that is full. Returns whether it is worth
    /// trying another.
    pub(super) fn take_window(&mut self, stretch: &mut Stretch, window: &mut Window) -> bool {
        let (ids, replaced) = stretch.columns();
        let ahead = ids.get(PREFETCH_DISTANCE..).unwrap_or_default();
        // A longer window lasts for more references, and each is likelier to be to one of its pages.
        let frames = self.n.isqrt().min(MAX_WINDOW_LEN);
        let most = ahead.len().min(frames * MAX_STEPS_PER_FRAME);
        self.open(window, frames.min(self.n - self.ring.hand()));
        let taken = self.take_steps(window, &ids[..most], ahead, replaced);
        self.close(window);
        stretch.advance(taken);
        0 < taken && taken < most
    }

    #[inline(never)]
    fn open(&mut self, window: &mut Window, len: usize) {
        let mut victims = 0;
        let mut upcoming = self.ring.iter();
        for (index, id) in (0..len).zip(&mut upcoming) {
            let mark = &mut self.marks[id];
            window.pages[index] = id;
            window.victims[victims] = index as u8;
            victims += usize::from(*mark == UNUSED);
            *mark += IN_WINDOW;
        }
        for id in upcoming.take(len) {
            self.marks.prefetch(id);
        }
        window.len = len;
        window.victims_len = victims;
    }

    /// Takes steps until the victims run out or a page of the window is referenced, and returns how
    /// many.
    #[inline(never)]
    fn take_steps(
        &mut self,
        window: &mut Window,
        ids: &[PageId],
        ahead: &[PageId],
        replaced: &mut [u32],
    ) -> usize {
        let (ahead, replaced) = (&ahead[..ids.len()], &mut replaced[..ids.len()]);
        let victims = window.victims_len.min(MAX_WINDOW_LEN);
        let load_mark = self.load_mark;
        let mut misses = 0;
        let mut step = 0;
        while step < ids.len() && misses < victims {
            self.marks.prefetch(ahead[step]);
            let id = ids[step];
            let mark = &mut self.marks[id];
            if *mark >= IN_WINDOW {
                break;
            }
            let is_miss = *mark == ABSENT;
            *mark = select_unpredictable(is_miss, load_mark, USED);
            let victim = window.pages[usize::from(window.victims[misses]) % MAX_WINDOW_LEN];
            replaced[step] = select_unpredictable(is_miss, victim.0, NO_PAGE);
            window.loaded[misses] = id;
            misses += usize::from(is_miss);
            step += 1;
        }
        window.loaded_len = misses;
        step
    }

    /// Does what the hand would have done, as far as the last victim that was taken.
    #[inline(never)]
    fn close(&mut self, window: &Window) {
        let first_frame = self.ring.hand();
        let taken = &window.victims[..window.loaded_len];
        let passed = taken.last().map_or(0, |&index| usize::from(index) + 1);
        for &id in &window.pages[..passed] {
            // A used page becomes unused, and an unused one absent.
            self.marks[id] -= IN_WINDOW + 1;
        }
        for &id in &window.pages[passed..window.len] {
            self.marks[id] -= IN_WINDOW;
        }
        for (&index, &id) in taken.iter().zip(&window.loaded) {
            self.ring.turn_to(first_frame + usize::from(index));
            self.ring.replace(id);
        }
    }
}
