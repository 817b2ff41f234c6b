//! A memory of the pages that were replaced last.

use crate::{PageId, RecencyList};

/// Remembers a bounded number of pages, and forgets the oldest first. Every operation takes
/// constant time.
///
/// ```
/// # use pagemata_sdk::{GhostQueue, PageId};
/// let mut ghosts = GhostQueue::new(2);
/// for id in [1, 2, 3] {
///     ghosts.push(PageId(id));
/// }
/// assert!(!ghosts.remove(PageId(1)));
/// assert!(ghosts.remove(PageId(2)));
/// ```
#[derive(Clone, Debug)]
pub struct GhostQueue {
    limit: usize,
    /// Newest first.
    pages: RecencyList,
}

impl GhostQueue {
    /// An empty queue that remembers at most `limit` pages. It allocates as they arrive.
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            pages: RecencyList::new(),
        }
    }

    /// Remembers a page as the newest, and forgets the oldest if there are then too many.
    #[inline(always)]
    pub fn push(&mut self, id: PageId) {
        self.pages.push_front(id);
        if self.pages.len() > self.limit {
            self.pages.pop_back();
        }
    }

    /// Forgets a page, and says whether it was remembered.
    #[inline]
    pub fn remove(&mut self, id: PageId) -> bool {
        self.pages.remove(id)
    }

    /// Starts to bring what [`remove`](Self::remove) reads into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.pages.prefetch(id);
    }
}
