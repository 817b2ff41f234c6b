//! A state string that pages join only at its ends.

use crate::{PageDeque, PageId, PageMap};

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
