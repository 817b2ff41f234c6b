//! A state string that pages join only at its ends.

use std::hint::select_unpredictable;

use crate::abi::NO_PAGE;
use crate::{PageDeque, PageId, PageMap, Stretch};

/// A stretch is taken in pieces of up to so many steps.
const PIECE_LEN: usize = 128;
/// With no more misses than this in a piece, a branch on each is cheaper than doing without.
const FEW_MISSES: usize = PIECE_LEN / 16;
/// How many steps ahead a page's entry is prefetched.
const PREFETCH_DISTANCE: usize = 48;

/// An ordered string of distinct pages that join it only at its ends. It is faster than a
/// [`PageList`](crate::PageList), and takes an eighth of the memory until the first
/// [`remove`](Self::remove).
#[derive(Clone, Debug, Default)]
pub struct PageQueue {
    order: PageDeque,
    present: PageMap<bool>,
}

impl PageQueue {
    /// The empty string.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many pages it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// Whether it has no pages.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    /// Whether it has this page.
    #[inline]
    pub fn contains(&self, id: PageId) -> bool {
        self.present[id]
    }

    /// Adds a page as the first, unless it is already there.
    #[inline]
    pub fn push_front(&mut self, id: PageId) {
        if !std::mem::replace(&mut self.present[id], true) {
            self.order.push_front(id);
        }
    }

    /// Adds a page as the last, unless it is already there.
    #[inline]
    pub fn push_back(&mut self, id: PageId) {
        if !std::mem::replace(&mut self.present[id], true) {
            self.order.push_back(id);
        }
    }

    /// Takes out the last page.
    #[inline]
    pub fn pop_back(&mut self) -> Option<PageId> {
        let from_back = |distance| self.order.entry_before_end(distance);
        from_back(64).inspect(|&later| super::prefetch(std::slice::from_ref(later), 0));
        from_back(16).inspect(|&&soon| self.present.prefetch(soon));
        self.order
            .pop_back()
            .inspect(|&id| self.present[id] = false)
    }

    /// Takes steps of FIFO in a memory that is full: each page that is absent is pushed to the front,
    /// and replaces the last. It has no branch between a hit and a miss.
    pub fn take_stretch(&mut self, stretch: &mut Stretch) {
        let mut loaded = [PageId(NO_PAGE); PIECE_LEN];
        loop {
            let (ids, replaced) = stretch.columns();
            let ahead = ids.get(PREFETCH_DISTANCE..).unwrap_or_default();
            let oldest = self.order.last_pages(PIECE_LEN);
            let len = ahead.len().min(oldest.len());
            let present = self.present.as_mut_slice();
            let mut misses = 0;
            let mut taken = 0;
            for ((&id, soon), replaced) in ids[..len].iter().zip(ahead).zip(replaced) {
                super::prefetch(present, soon.index());
                // It is left to `g` to make room for a new id.
                let Some(is_present) = present.get_mut(id.index()) else {
                    break;
                };
                let is_hit = std::mem::replace(is_present, true);
                let last = oldest[oldest.len() - 1 - misses];
                present[last.index()] = is_hit;
                *replaced = select_unpredictable(is_hit, NO_PAGE, last.0);
                loaded[misses] = id;
                misses += usize::from(!is_hit);
                taken += 1;
            }
            self.order.replace_last(&loaded[..misses]);
            stretch.advance(taken);
            if misses <= FEW_MISSES {
                return;
            }
        }
    }

    /// Takes a page out if it is there, and says whether it was. It takes constant time, amortised.
    pub fn remove(&mut self, id: PageId) -> bool {
        std::mem::take(&mut self.present[id]) && self.order.remove(id)
    }

    /// The pages, from the first to the last.
    pub fn iter(&self) -> impl Iterator<Item = PageId> {
        self.order.iter()
    }

    /// Starts to bring what [`contains`](Self::contains) reads into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.present.prefetch(id);
    }
}
