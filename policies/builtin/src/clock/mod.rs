//! Clock, or second chance: a hand goes round the frames, clears each use bit that is set, and
//! replaces the first page whose bit is clear.
//!
//! - Source: Corbató, "A Paging Experiment with the Multics System", 1968.
//! - Parameters: `load_bit`, the use bit of a page just loaded: 1 as in the textbooks, or 0 as in
//!   libCacheSim.
//! - Variant: the state string starts at the hand.
//! - Frees: a freed page leaves its frame empty, and a load takes the first empty frame from the
//!   hand on. The hand stays where it is.
//! - Wins and loses where LRU does, and needs only one bit from the hardware.

mod stretch;

use pagemata_sdk::{
    ClockRing, Error, Hand, Info, Output, PageId, PageMap, Param, Policy, Reference, Setup, Stretch,
};

use self::stretch::Window;

/// The marks of a page that is not resident, and of one whose use bit is clear or set.
const ABSENT: u8 = 0;
const UNUSED: u8 = 1;
const USED: u8 = 2;

/// Gives each used page a second chance.
pub struct Clock {
    n: usize,
    /// The mark of a page just loaded.
    load_mark: u8,
    ring: ClockRing,
    marks: PageMap<u8>,
}

impl Clock {
    #[inline]
    fn prefetch_upcoming(&self) {
        if let Some(upcoming) = self.ring.upcoming() {
            self.marks.prefetch(upcoming);
        }
    }
}

impl Policy for Clock {
    const INFO: Info = Info::model_a(
        "clock",
        "Second chance: replaces the first page under the hand whose use bit is clear",
    )
    .params(&[Param::new(
        "load_bit",
        "1",
        "the use bit of a page just loaded: 1 or 0",
    )])
    .forgets()
    .footprint(1, 8);

    fn new(setup: &Setup) -> Result<Self, Error> {
        let load_mark = setup.choice("load_bit", &[("1", USED), ("0", UNUSED)])?;
        Ok(Self {
            n: setup.frames().get(),
            load_mark,
            ring: ClockRing::new(),
            marks: PageMap::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.marks[p.id] != ABSENT, self.ring.len() == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        self.marks[p.id] = if q.is_hit() { USED } else { self.load_mark };
        if q == Output::Q1 {
            self.ring.push(p.id);
        }
        if q != Output::Q2 {
            return None;
        }
        while let mark @ &mut USED = &mut self.marks[self.ring.page()] {
            *mark = UNUSED;
            self.prefetch_upcoming();
            self.ring.advance();
        }
        self.prefetch_upcoming();
        let replaced = self.ring.replace(p.id);
        self.marks[replaced] = ABSENT;
        Some(replaced)
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        let mut window = Window::EMPTY;
        loop {
            stretch.take_hits(|id| match self.marks[id] {
                USED => true,
                ABSENT => false,
                _ => {
                    self.marks[id] = USED;
                    true
                }
            });
            let suits_windows = self.ring.len() == self.n && self.n >= stretch::MIN_FRAMES;
            if !suits_windows || !self.take_window(stretch, &mut window) {
                return;
            }
        }
    }

    fn forget(&mut self, id: PageId) {
        self.marks[id] = ABSENT;
        self.ring.remove(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.ring.iter()
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.marks.prefetch(id);
    }

    fn page_mark(&self, id: PageId) -> Option<(&'static str, String)> {
        let use_bit = self.marks[id].checked_sub(UNUSED)?;
        Some(("use bit", use_bit.to_string()))
    }

    fn clock_hand(&self) -> Option<Hand> {
        Some(self.ring.hand_among(self.n))
    }
}
