//! A state string that can be reordered.

use std::ops::{Index, IndexMut};

use super::links::{LEFT, Links, NEW, Node};
use crate::{PageId, Standing};

/// The node that closes the ring.
const ENDS: u32 = 0;

/// An ordered string of distinct pages. Every operation takes constant time.
///
/// `list[id]` is a value kept beside each page's links, whether or not the page is in the list.
///
/// ```
/// # use pagemata_sdk::{PageId, PageList, Standing};
/// let mut list: PageList = PageList::new();
/// for id in [1, 2, 3, 1] {
///     list.push_front(PageId(id));
/// }
/// assert_eq!(list.pop_back(), Some(PageId(2)));
/// assert_eq!(list.iter().collect::<Vec<_>>(), [PageId(1), PageId(3)]);
/// assert_eq!(list.standing(PageId(2)), Standing::Tagged);
/// ```
#[derive(Clone, Debug)]
pub struct PageList<T = ()> {
    links: Links<1, T>,
    len: usize,
}

impl<T: Clone + Default> PageList<T> {
    /// The empty string.
    pub fn new() -> Self {
        Self {
            links: Links::new(),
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
        self.links.of(id).before < LEFT
    }

    /// Whether the page is in the list, has left it, or has never been in it.
    #[inline]
    pub fn standing(&self, id: PageId) -> Standing {
        match self.links.of(id).before {
            NEW => Standing::New,
            LEFT => Standing::Tagged,
            _ => Standing::Resident,
        }
    }

    /// The first page.
    #[inline]
    pub fn front(&self) -> Option<PageId> {
        Links::<1, T>::page(self.links.at(ENDS).after)
    }

    /// The last page.
    #[inline]
    pub fn back(&self) -> Option<PageId> {
        Links::<1, T>::page(self.links.at(ENDS).before)
    }

    /// The page just before one that is in the list.
    #[inline]
    pub fn before(&self, id: PageId) -> Option<PageId> {
        Links::<1, T>::page(self.links.of(id).before).filter(|_| self.contains(id))
    }

    /// The page just after one that is in the list.
    #[inline]
    pub fn after(&self, id: PageId) -> Option<PageId> {
        Links::<1, T>::page(self.links.of(id).after).filter(|_| self.contains(id))
    }

    /// Makes a page the first, moving it if it is already in the list.
    #[inline(always)]
    pub fn push_front(&mut self, id: PageId) {
        if self.links.of(id).before != ENDS {
            self.place_after(ENDS, id);
        }
    }

    /// Makes a page the last, moving it if it is already in the list.
    #[inline]
    pub fn push_back(&mut self, id: PageId) {
        self.insert_after(self.back(), id);
    }

    /// Puts a page just after `anchor`, or first if that is `None`, moving it if it is already in
    /// the list.
    ///
    /// # Panics
    ///
    /// If `anchor` is not in the list.
    #[inline]
    pub fn insert_after(&mut self, anchor: Option<PageId>, id: PageId) {
        assert!(
            anchor.is_none_or(|anchor| self.contains(anchor)),
            "the anchor is not in the list"
        );
        if anchor != Some(id) {
            self.place_after(anchor.map_or(ENDS, Links::<1, T>::node), id);
        }
    }

    /// Takes a page out, and says whether it was in the list.
    #[inline(always)]
    pub fn remove(&mut self, id: PageId) -> bool {
        let present = self.contains(id);
        if present {
            self.links.bypass(id);
            self.links.of_mut(id).before = LEFT;
            self.len -= 1;
        }
        present
    }

    /// Takes a page out if it is there, and makes it as if it had never been in the list: its
    /// standing is new, and its value is the default.
    pub fn forget(&mut self, id: PageId) {
        self.remove(id);
        *self.links.of_mut(id) = Node::default();
    }

    /// Takes out the first page.
    #[inline]
    pub fn pop_front(&mut self) -> Option<PageId> {
        self.front().filter(|&id| self.remove(id))
    }

    /// Takes out the last page.
    #[inline]
    pub fn pop_back(&mut self) -> Option<PageId> {
        self.back().filter(|&id| self.remove(id))
    }

    /// The pages, from the first to the last.
    pub fn iter(&self) -> impl Iterator<Item = PageId> {
        self.links.iter(ENDS)
    }

    /// Starts to bring a page's links and value into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.links.prefetch(id);
    }

    #[inline(always)]
    fn place_after(&mut self, node: u32, id: PageId) {
        if self.contains(id) {
            self.links.bypass(id);
        } else {
            self.len += 1;
        }
        self.links.link_after(node, id);
    }
}

impl<T: Clone + Default> Default for PageList<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Clone + Default> Index<PageId> for PageList<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: PageId) -> &T {
        &self.links.of(id).value
    }
}

impl<T: Clone + Default> IndexMut<PageId> for PageList<T> {
    #[inline]
    fn index_mut(&mut self, id: PageId) -> &mut T {
        &mut self.links.of_mut(id).value
    }
}
