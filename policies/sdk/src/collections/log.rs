//! The ring of entries under a [`RecencyList`](crate::RecencyList).
//!
//! In a linked list, the next page to leave is known only once the last one's node has been read,
//! so each replacement waits for main memory. Here a push appends an entry, and the page's earlier
//! entry lapses where it is. The back is found by reading the ring in order.
//!
//! An entry stands if its place is the one that `places` has for its page.

use super::prefetch;
use crate::PageId;

/// So many entries are looked at together, with no branch on whether each stands.
pub(super) const WINDOW_LEN: usize = u64::BITS as usize;
const FIRST_LEN: usize = 16;
/// A ring grows to this length however few pages it has, so that it is seldom rewritten.
const COMFORTABLE_LEN: usize = 1024;
const MAX_LEN: usize = 1 << 31;

/// Entries at places that count up.
#[derive(Clone, Debug)]
pub(super) struct Log<T> {
    /// By place, modulo their length, which is a power of two.
    entries: Vec<(PageId, T)>,
    /// The place of the oldest entry that stands, or `next` if none does.
    back: u32,
    next: u32,
    /// Bit k is set if the entry at `back + 1 + k` stood when it was looked at.
    candidates: u64,
    /// No entry from this place on has been looked at.
    unseen: u32,
}

/// Consecutive entries.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub start: u32,
    pub len: u32,
    /// Bit k is set if the entry at `start + k` stands.
    pub standing: u64,
}

impl<T: Copy + Default> Log<T> {
    pub fn new(first_place: u32) -> Self {
        Self {
            entries: vec![Default::default(); FIRST_LEN],
            back: first_place,
            next: first_place,
            candidates: 0,
            unseen: first_place,
        }
    }

    #[inline]
    pub fn back(&self) -> u32 {
        self.back
    }

    #[inline]
    pub fn next(&self) -> u32 {
        self.next
    }

    /// How many more entries fit in the ring, and have a place.
    #[inline]
    pub fn room(&self) -> usize {
        let in_ring = self.entries.len() - (self.next - self.back) as usize;
        in_ring.min((u32::MAX - self.next) as usize)
    }

    /// Whether there is no room.
    #[inline]
    pub fn is_full(&self) -> bool {
        (self.next - self.back) as usize == self.entries.len() || self.next == u32::MAX
    }

    /// The oldest entry that stands.
    #[inline]
    pub fn last(&self) -> Option<(PageId, T)> {
        (self.back != self.next).then(|| self.entries[self.slot(self.back)])
    }

    /// Appends an entry, for which there must be room, and returns its place.
    #[inline]
    pub fn push(&mut self, entry: (PageId, T)) -> u32 {
        let place = self.next;
        let slot = self.slot(place);
        self.entries[slot] = entry;
        self.next = place + 1;
        place
    }

    /// Appends an entry with the default value for each page. There must be room.
    #[inline]
    pub fn extend(&mut self, mut ids: &[PageId]) {
        while !ids.is_empty() {
            let slot = self.slot(self.next);
            let len = ids.len().min(self.entries.len() - slot);
            for (entry, &id) in self.entries[slot..].iter_mut().zip(ids) {
                *entry = (id, T::default());
            }
            self.next += len as u32;
            ids = &ids[len..];
        }
    }

    /// The pages whose entries stand, from the newest to the oldest.
    pub fn pages(&self, places: &[u32]) -> impl Iterator<Item = PageId> {
        (self.back..self.next)
            .rev()
            .filter(|&place| self.stands(place, places))
            .map(|place| self.entries[self.slot(place)].0)
    }

    /// Moves the back on to the next entry that stands.
    #[inline(always)]
    pub fn advance(&mut self, places: &[u32]) {
        while self.candidates != 0 || self.find_candidates(places) {
            let skipped = self.candidates.trailing_zeros();
            self.back += skipped + 1;
            self.candidates = self.candidates >> skipped >> 1;
            // A candidate has seldom lapsed since it was looked at.
            if self.stands(self.back, places) {
                return;
            }
        }
    }

    /// Gives up the entries before a place, which is not 0. The back need not stand until
    /// [`settle`](Self::settle) is called.
    #[inline]
    pub fn drop_before(&mut self, place: u32) {
        self.back = place;
        self.candidates = 0;
        self.unseen = place;
    }

    /// Moves the back on if it does not stand.
    pub fn settle(&mut self, places: &[u32]) {
        if self.back != self.next && !self.stands(self.back, places) {
            self.advance(places);
        }
    }

    /// Looks at further windows until one has a standing entry, and puts the back just before that
    /// window. If there is none it empties the log, and returns false.
    #[inline(never)]
    fn find_candidates(&mut self, places: &[u32]) -> bool {
        self.unseen = self.unseen.max(self.back + 1);
        while self.unseen < self.next {
            let window = self.window(self.unseen, places);
            self.unseen += window.len;
            if window.standing != 0 {
                self.back = window.start - 1;
                self.candidates = window.standing;
                return true;
            }
        }
        self.back = self.next;
        false
    }

    /// A window's entries: as many as there are from `start` on, but not round the end of the ring.
    #[inline]
    pub fn entries_from(&self, start: u32) -> &[(PageId, T)] {
        let rest = &self.entries[self.slot(start)..];
        let len = ((self.next - start) as usize).min(WINDOW_LEN);
        &rest[..len.min(rest.len())]
    }

    /// Finds which of the entries from `start` on stand, and prefetches for the next window.
    #[inline]
    pub fn window(&self, start: u32, places: &[u32]) -> Window {
        let entries = self.entries_from(start);
        let len = entries.len() as u32;
        let mut place = start + len;
        for &(id, _) in self.entries_from(place) {
            prefetch(places, id.index());
        }
        let mut standing = 0;
        for &(id, _) in entries.iter().rev() {
            place -= 1;
            standing = 2 * standing + u64::from(places[id.index()] == place);
        }
        Window {
            start,
            len,
            standing,
        }
    }

    /// Empties the log, and returns the entries that stood, oldest first. The ring is then at least
    /// three times as long as they are.
    pub fn drain(&mut self, places: &[u32], standing_entries: usize) -> Vec<(PageId, T)> {
        let mut standing = Vec::with_capacity(standing_entries);
        while let Some(entry) = self.last() {
            standing.push(entry);
            self.advance(places);
        }
        let least = COMFORTABLE_LEN.min(4 * self.entries.len());
        let len = (3 * standing.len()).next_power_of_two();
        self.entries
            .resize(len.clamp(least, MAX_LEN), Default::default());
        standing
    }

    /// Whether the places that are left are fewer than the ring holds.
    pub fn is_short_of_places(&self) -> bool {
        self.next.checked_add(self.entries.len() as u32).is_none()
    }

    /// Makes an empty log go on from another place.
    pub fn restart_at(&mut self, place: u32) {
        self.next = place;
        self.drop_before(place);
    }

    #[inline]
    fn stands(&self, place: u32, places: &[u32]) -> bool {
        let (id, _) = self.entries[self.slot(place)];
        places[id.index()] == place
    }

    #[inline]
    fn slot(&self, place: u32) -> usize {
        place as usize & (self.entries.len() - 1)
    }
}
