//! A value for every page.

use std::ops::{Index, IndexMut};

use crate::PageId;

/// A value for every page, which is `T::default()` until it is set.
///
/// ```
/// # use pagemata_sdk::{PageId, PageMap};
/// let mut uses = PageMap::<u32>::new();
/// uses[PageId(7)] += 1;
/// assert_eq!((uses[PageId(7)], uses[PageId(1000)]), (1, 0));
/// ```
#[derive(Clone, Debug, Default)]
pub struct PageMap<T> {
    values: Vec<T>,
    default: T,
}

impl<T: Clone + Default> PageMap<T> {
    /// A map in which every page has the default value.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts to bring a page's value into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        super::prefetch(&self.values, id.index());
    }

    /// The values so far, which include every one that has been set.
    #[inline]
    pub(super) fn as_slice(&self) -> &[T] {
        &self.values
    }

    #[inline]
    pub(super) fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// Grows by an eighth, since a sweep holds hundreds of these and doubling would waste a third
    /// of its memory.
    #[cold]
    #[inline(never)]
    fn grow_to(&mut self, id: PageId) -> &mut T {
        let len = id.index() + id.index() / 8 + 16;
        self.values.reserve_exact(len - self.values.len());
        self.values.resize(len, T::default());
        &mut self.values[id.index()]
    }
}

impl<T> PageMap<T> {
    /// Cold, so that a lookup is a branch that the processor predicts and not a choice that it
    /// waits for.
    #[cold]
    fn unset(&self) -> &T {
        &self.default
    }
}

impl<T> Index<PageId> for PageMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: PageId) -> &T {
        self.values.get(id.index()).unwrap_or_else(|| self.unset())
    }
}

impl<T: Clone + Default> IndexMut<PageId> for PageMap<T> {
    #[inline]
    fn index_mut(&mut self, id: PageId) -> &mut T {
        if id.index() < self.values.len() {
            &mut self.values[id.index()]
        } else {
            self.grow_to(id)
        }
    }
}
