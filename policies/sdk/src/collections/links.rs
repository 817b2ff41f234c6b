//! The doubly linked rings under [`PageList`](crate::PageList) and [`PageLists`](crate::PageLists).

use crate::{PageId, PageMap};

/// In `before`: the node has never been in a ring.
pub(super) const NEW: u32 = u32::MAX;
/// In `before`: the node has left its ring.
pub(super) const LEFT: u32 = u32::MAX - 1;

#[derive(Clone, Debug)]
pub(super) struct Node<T> {
    pub before: u32,
    pub after: u32,
    pub value: T,
}

impl<T: Default> Default for Node<T> {
    fn default() -> Self {
        Self {
            before: NEW,
            after: NEW,
            value: T::default(),
        }
    }
}

/// `N` rings over one array. Node `r` closes ring `r`, and page `id` has node `id + N`.
#[derive(Clone, Debug)]
pub(super) struct Links<const N: usize, T> {
    nodes: PageMap<Node<T>>,
}

impl<const N: usize, T: Clone + Default> Links<N, T> {
    pub fn new() -> Self {
        let mut nodes = PageMap::new();
        for ends in 0..N as u32 {
            nodes[PageId(ends)] = Node {
                before: ends,
                after: ends,
                value: T::default(),
            };
        }
        Self { nodes }
    }

    #[inline]
    pub fn node(id: PageId) -> u32 {
        id.0 + N as u32
    }

    #[inline]
    pub fn page(node: u32) -> Option<PageId> {
        node.checked_sub(N as u32).map(PageId)
    }

    #[inline]
    pub fn of(&self, id: PageId) -> &Node<T> {
        &self.nodes[PageId(Self::node(id))]
    }

    #[inline]
    pub fn of_mut(&mut self, id: PageId) -> &mut Node<T> {
        &mut self.nodes[PageId(Self::node(id))]
    }

    /// A node that is in a ring, or closes one.
    #[inline]
    pub fn at(&self, node: u32) -> &Node<T> {
        &self.nodes.as_slice()[node as usize]
    }

    /// Joins the neighbours of a page that is in a ring. The page's own links stay as they were.
    #[inline(always)]
    pub fn bypass(&mut self, id: PageId) {
        let nodes = self.nodes.as_mut_slice();
        let Node { before, after, .. } = nodes[Self::node(id) as usize];
        nodes[before as usize].after = after;
        nodes[after as usize].before = before;
    }

    /// As [`bypass`](Self::bypass), for the last page of a ring. Returns the page's value.
    #[inline(always)]
    pub fn bypass_last(&mut self, ring: u32, id: PageId) -> &mut T {
        let nodes = self.nodes.as_mut_slice();
        let before = nodes[Self::node(id) as usize].before;
        nodes[before as usize].after = ring;
        nodes[ring as usize].before = before;
        &mut nodes[Self::node(id) as usize].value
    }

    /// Puts a page that no ring leads to just after the node `before`.
    #[inline(always)]
    pub fn link_after(&mut self, before: u32, id: PageId) {
        let after = self.at(before).after;
        let new = self.of_mut(id);
        (new.before, new.after) = (before, after);
        let nodes = self.nodes.as_mut_slice();
        nodes[before as usize].after = Self::node(id);
        nodes[after as usize].before = Self::node(id);
    }

    /// The pages of a ring, from the first to the last.
    pub fn iter(&self, ring: u32) -> impl Iterator<Item = PageId> {
        std::iter::successors(Self::page(self.at(ring).after), |&id| {
            Self::page(self.of(id).after)
        })
    }

    #[inline]
    pub fn prefetch(&self, id: PageId) {
        self.nodes.prefetch(PageId(Self::node(id)));
    }
}
