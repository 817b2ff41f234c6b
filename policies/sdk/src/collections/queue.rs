//! A state string that changes only at its ends.

use std::collections::VecDeque;

use crate::{PageId, PageMap};

/// An ordered string of distinct pages that changes only at its ends. It takes an eighth of the
/// memory of a [`PageList`](crate::PageList), and is faster.
#[derive(Clone, Debug, Default)]
pub struct PageQueue {
    order: VecDeque<PageId>,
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
        let from_back = |distance: usize| self.order.get(self.order.len().wrapping_sub(distance));
        from_back(64).inspect(|&later| super::prefetch(std::slice::from_ref(later), 0));
        from_back(16).inspect(|&&soon| self.present.prefetch(soon));
        self.order
            .pop_back()
            .inspect(|&id| self.present[id] = false)
    }

    /// The pages, from the first to the last.
    pub fn iter(&self) -> impl Iterator<Item = PageId> {
        self.order.iter().copied()
    }

    /// Starts to bring what [`contains`](Self::contains) reads into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.present.prefetch(id);
    }
}
