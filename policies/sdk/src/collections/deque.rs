//! A queue of pages, from the middle of which a freed page can be taken.

use std::collections::VecDeque;

use crate::abi::NO_PAGE;
use crate::{PageId, PageMap};

/// The entry that a removed page leaves behind.
const GAP: PageId = PageId(NO_PAGE);

/// An ordered string of distinct pages, for a policy that knows by other means which pages it has.
/// Every operation takes constant time, amortised.
///
/// It keeps nothing for each distinct page until the first [`remove`](Self::remove), and 4 bytes
/// from then on.
///
/// ```
/// # use pagemata_sdk::{PageDeque, PageId};
/// let mut queue = PageDeque::new();
/// for id in [1, 2, 3] {
///     queue.push_front(PageId(id));
/// }
/// assert!(queue.remove(PageId(2)));
/// assert_eq!(queue.pop_back(), Some(PageId(1)));
/// assert!(queue.iter().eq([PageId(3)]));
/// ```
#[derive(Clone, Debug, Default)]
pub struct PageDeque {
    /// The pages and the gaps among them. The last entry is never a gap.
    entries: VecDeque<PageId>,
    gaps: usize,
    /// It is absent until the first removal.
    places: Option<Places>,
}

/// Where each page was last put. A page's place stays the same as others come and go at the ends.
#[derive(Clone, Debug, Default)]
struct Places {
    of_page: PageMap<u32>,
    /// The place of the first entry. Places count up from it, and wrap round.
    first: u32,
}

impl Places {
    fn of(entries: &VecDeque<PageId>) -> Self {
        let mut places = Self::default();
        places.record_all(entries);
        places
    }

    /// There must be no gap among the entries.
    fn record_all(&mut self, entries: &VecDeque<PageId>) {
        for (index, &id) in entries.iter().enumerate() {
            self.record(id, index);
        }
    }

    #[inline]
    fn record(&mut self, id: PageId, index: usize) {
        self.of_page[id] = self.first.wrapping_add(index as u32);
    }

    /// The index of a page's entry, if it has one, and otherwise any number.
    fn index(&self, id: PageId) -> usize {
        self.of_page[id].wrapping_sub(self.first) as usize
    }
}

impl PageDeque {
    /// The empty string.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many pages it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len() - self.gaps
    }

    /// Whether it has no pages.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The last page.
    #[inline]
    pub fn back(&self) -> Option<PageId> {
        self.entries.back().copied()
    }

    /// Adds a page as the first. It must not be there already.
    #[inline]
    pub fn push_front(&mut self, id: PageId) {
        self.entries.push_front(id);
        if let Some(places) = &mut self.places {
            places.first = places.first.wrapping_sub(1);
            places.record(id, 0);
        }
    }

    /// Adds a page as the last. It must not be there already.
    #[inline]
    pub fn push_back(&mut self, id: PageId) {
        if let Some(places) = &mut self.places {
            places.record(id, self.entries.len());
        }
        self.entries.push_back(id);
    }

    /// Takes out the last page.
    #[inline]
    pub fn pop_back(&mut self) -> Option<PageId> {
        let last = self.entries.pop_back();
        if self.gaps > 0 {
            self.drop_last_gaps();
        }
        last
    }

    /// Takes a page out if it is there, and says whether it was.
    pub fn remove(&mut self, id: PageId) -> bool {
        let places = self.places.get_or_insert_with(|| Places::of(&self.entries));
        match self.entries.get_mut(places.index(id)) {
            Some(entry) if *entry == id => *entry = GAP,
            _ => return false,
        }
        self.gaps += 1;
        // The removals that made so many gaps pay for closing them.
        if 2 * self.gaps > self.entries.len() {
            self.entries.retain(|&entry| entry != GAP);
            self.gaps = 0;
            places.record_all(&self.entries);
        }
        self.drop_last_gaps();
        true
    }

    /// The pages, from the first to the last.
    pub fn iter(&self) -> impl Iterator<Item = PageId> {
        self.entries.iter().copied().filter(|&entry| entry != GAP)
    }

    /// The entry that is `distance` from the end, for prefetching. It may be a gap.
    #[inline]
    pub(super) fn entry_before_end(&self, distance: usize) -> Option<&PageId> {
        self.entries.get(self.entries.len().wrapping_sub(distance))
    }

    /// Up to `most` of the last pages, as far as they lie side by side. None if there are gaps.
    #[inline]
    pub(super) fn last_pages(&self, most: usize) -> &[PageId] {
        let side_by_side = match self.entries.as_slices() {
            _ if self.gaps > 0 => &[],
            (all, []) => all,
            (_, later) => later,
        };
        &side_by_side[side_by_side.len().saturating_sub(most)..]
    }

    /// Takes out as many of the [`last_pages`](Self::last_pages) as there are `ids`, and pushes
    /// each of those to the front.
    #[inline]
    pub(super) fn replace_last(&mut self, ids: &[PageId]) {
        self.entries.truncate(self.entries.len() - ids.len());
        for &id in ids {
            self.push_front(id);
        }
    }

    #[cold]
    fn drop_last_gaps(&mut self) {
        while self.entries.back() == Some(&GAP) {
            self.entries.pop_back();
            self.gaps -= 1;
        }
    }
}
