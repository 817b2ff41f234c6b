//! Several lists that pages move between.

use std::ops::{Index, IndexMut};

use super::links::Links;
use crate::PageId;

#[derive(Clone, Debug)]
struct Member<T> {
    /// The page's list, or a number above all lists.
    list: u8,
    value: T,
}

impl<T: Default> Default for Member<T> {
    fn default() -> Self {
        Self {
            list: u8::MAX,
            value: T::default(),
        }
    }
}

/// `N` ordered strings of pages, numbered from 0, with each page in at most one. They share one
/// array, so one memory access finds a page. Every operation takes constant time, and panics on a
/// list number of `N` or more.
///
/// `lists[id]` is a value kept beside each page's links, whether or not the page is in a list.
///
/// ```
/// # use pagemata_sdk::{PageId, PageLists};
/// const ONCE: usize = 0;
/// const TWICE: usize = 1;
/// let mut lists = PageLists::<2>::new();
/// lists.push_front(ONCE, PageId(7));
/// lists.push_front(TWICE, PageId(7));
/// assert_eq!((lists.list_of(PageId(7)), lists.len(ONCE)), (Some(TWICE), 0));
/// ```
#[derive(Clone, Debug)]
pub struct PageLists<const N: usize, T = ()> {
    links: Links<N, Member<T>>,
    lens: [usize; N],
}

impl<const N: usize, T: Clone + Default> PageLists<N, T> {
    /// `N` empty strings. `N` is at most 255.
    pub fn new() -> Self {
        const { assert!(N <= u8::MAX as usize) };
        Self {
            links: Links::new(),
            lens: [0; N],
        }
    }

    /// How many pages a list has.
    #[inline]
    pub fn len(&self, list: usize) -> usize {
        self.lens[list]
    }

    /// The list that has this page.
    #[inline]
    pub fn list_of(&self, id: PageId) -> Option<usize> {
        Some(usize::from(self.links.of(id).value.list)).filter(|&list| list < N)
    }

    /// A list's last page.
    #[inline]
    pub fn back(&self, list: usize) -> Option<PageId> {
        Links::<N, T>::page(self.links.at(Self::ends(list)).before)
    }

    /// Makes a page the first of a list, moving it from wherever it is.
    #[inline(always)]
    pub fn push_front(&mut self, list: usize, id: PageId) {
        let ends = Self::ends(list);
        if self.list_of(id) != Some(list) {
            self.remove(id);
            self.links.of_mut(id).value.list = list as u8;
            self.lens[list] += 1;
        } else if self.links.of(id).before == ends {
            return;
        } else {
            self.links.bypass(id);
        }
        self.links.link_after(ends, id);
    }

    /// Takes a page out of its list, and says which that was.
    #[inline(always)]
    pub fn remove(&mut self, id: PageId) -> Option<usize> {
        let list = self.list_of(id)?;
        self.links.bypass(id);
        self.links.of_mut(id).value.list = u8::MAX;
        self.lens[list] -= 1;
        Some(list)
    }

    /// Takes a page out of its list, if it is in one, and gives it the default value again.
    pub fn forget(&mut self, id: PageId) {
        self.remove(id);
        self[id] = T::default();
    }

    /// Takes out a list's last page.
    #[inline(always)]
    pub fn pop_back(&mut self, list: usize) -> Option<PageId> {
        self.take_back(list, u8::MAX)
    }

    /// Makes the last page of `from` the first of `to`, and returns it.
    #[inline(always)]
    pub fn move_back(&mut self, from: usize, to: usize) -> Option<PageId> {
        let ends = Self::ends(to);
        let last = self.take_back(from, to as u8)?;
        self.links.link_after(ends, last);
        self.lens[to] += 1;
        Some(last)
    }

    /// Unlinks a list's last page, and notes in it the list that it goes to.
    #[inline(always)]
    fn take_back(&mut self, list: usize, next_list: u8) -> Option<PageId> {
        let last = self.back(list)?;
        self.links.bypass_last(Self::ends(list), last).list = next_list;
        self.lens[list] -= 1;
        Some(last)
    }

    /// A list's pages, from the first to the last.
    pub fn iter(&self, list: usize) -> impl Iterator<Item = PageId> {
        self.links.iter(Self::ends(list))
    }

    /// Starts to bring a page's links and value into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.links.prefetch(id);
    }

    #[inline]
    fn ends(list: usize) -> u32 {
        assert!(list < N, "there is no such list");
        list as u32
    }
}

impl<const N: usize, T: Clone + Default> Default for PageLists<N, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize, T: Clone + Default> Index<PageId> for PageLists<N, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: PageId) -> &T {
        &self.links.of(id).value.value
    }
}

impl<const N: usize, T: Clone + Default> IndexMut<PageId> for PageLists<N, T> {
    #[inline]
    fn index_mut(&mut self, id: PageId) -> &mut T {
        &mut self.links.of_mut(id).value.value
    }
}
