//! The frames of a clock, and its hand.

use crate::PageId;

/// Frames in a circle, numbered from 0, and a hand that starts at frame 0. Every operation takes
/// constant time.
///
/// ```
/// # use pagemata_sdk::{ClockRing, PageId};
/// let mut ring = ClockRing::new();
/// ring.push(PageId(5));
/// ring.push(PageId(6));
/// ring.advance();
/// assert_eq!(ring.replace(PageId(7)), PageId(6));
/// assert_eq!((ring.hand(), ring.page()), (0, PageId(5)));
/// ```
#[derive(Clone, Debug, Default)]
pub struct ClockRing {
    frames: Vec<PageId>,
    hand: usize,
}

impl ClockRing {
    /// A ring of no frames.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many frames it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// Whether it has no frames.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    /// Adds a last frame that holds this page, and returns the frame's number.
    #[inline]
    pub fn push(&mut self, id: PageId) -> usize {
        self.frames.push(id);
        self.frames.len() - 1
    }

    /// The frame under the hand.
    #[inline]
    pub fn hand(&self) -> usize {
        self.hand
    }

    /// The page under the hand.
    ///
    /// # Panics
    ///
    /// If there is no such frame.
    #[inline]
    pub fn page(&self) -> PageId {
        self.frames[self.hand]
    }

    /// A page that the hand will reach in a few moves, unless it is about to go round: one worth
    /// prefetching.
    #[inline]
    pub fn upcoming(&self) -> Option<PageId> {
        super::prefetch(&self.frames, self.hand + 80);
        self.frames.get(self.hand + 24).copied()
    }

    /// Moves the hand on by one frame.
    #[inline]
    pub fn advance(&mut self) {
        self.hand = if self.hand + 1 < self.frames.len() {
            self.hand + 1
        } else {
            0
        };
    }

    /// Moves the hand to a frame.
    #[inline]
    pub fn turn_to(&mut self, frame: usize) {
        self.hand = frame;
    }

    /// Puts a page in the frame under the hand, moves the hand on, and returns the page that was
    /// there.
    ///
    /// # Panics
    ///
    /// If there is no such frame.
    #[inline]
    pub fn replace(&mut self, id: PageId) -> PageId {
        let replaced = std::mem::replace(&mut self.frames[self.hand], id);
        self.advance();
        replaced
    }

    /// The pages, in the order in which the hand will reach them.
    pub fn iter(&self) -> impl Iterator<Item = PageId> {
        let (behind, ahead) = self.frames.split_at(self.hand);
        ahead.iter().chain(behind).copied()
    }
}
