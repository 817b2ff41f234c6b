//! S3-FIFO: a small queue filters out pages that are used little, and a main queue keeps the others
//! while they are hit. A page that returns while the ghost queue remembers it goes straight to the
//! main queue.
//!
//! - Source: Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023, as their program has it.
//! - Parameters: `small_percent` and `ghost_percent`. The small queue has at least one frame.
//! - Variant: two hits in the small queue earn a place in the main one, with the count cleared. The
//!   ghost queue is consulted before evicting. Until the first eviction, pages that find the small
//!   queue full enter the main one. The state string is the small queue, then the main one, newest
//!   first.
//! - Frees: a freed page leaves no ghost. After the first eviction, a page that finds a free frame
//!   joins the queue that it would join in a full memory.
//! - Wins where many pages are used only once. Loses where most are used just twice, further apart
//!   than the small queue is long.

use pagemata_sdk::{
    Error, GhostQueue, Info, Output, PageDeque, PageId, PageMap, Param, Policy, Reference, Setup,
    Stretch,
};

/// A page's mark is 0 while it is absent, and otherwise this plus its count of hits.
const RESIDENT: u8 = 1;
const MAX_HITS: u8 = 3;
const HITS_TO_STAY: u8 = 2;

/// Filters pages through a small FIFO queue before a main one.
pub struct S3Fifo {
    n: usize,
    small_share: usize,
    small: PageDeque,
    main: PageDeque,
    ghosts: GhostQueue,
    marks: PageMap<u8>,
    has_evicted: bool,
}

impl S3Fifo {
    #[inline]
    fn evict(&mut self) -> Option<PageId> {
        self.has_evicted = true;
        if self.main.len() <= self.n - self.small_share {
            while let Some(id) = self.small.pop_back() {
                if self.marks[id] < RESIDENT + HITS_TO_STAY {
                    self.ghosts.push(id);
                    return Some(id);
                }
                self.marks[id] = RESIDENT;
                self.main.push_front(id);
            }
        }
        loop {
            let id = self.main.pop_back()?;
            if self.marks[id] == RESIDENT {
                return Some(id);
            }
            self.marks[id] -= 1;
            self.main.push_front(id);
        }
    }
}

impl Policy for S3Fifo {
    const INFO: Info = Info::model_a(
        "s3-fifo",
        "Filters pages through a small FIFO queue before a main one",
    )
    .params(&[
        Param::new(
            "small_percent",
            "10",
            "the small queue's share of the frames, from 0 to 100; it gets at least 1",
        ),
        Param::new(
            "ghost_percent",
            "90",
            "the ghosts, as a share of the frames, from 0 to 1000",
        ),
    ])
    .forgets()
    .footprint(5, 40);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            small_share: setup.share("small_percent", 0..=100)?.max(1),
            small: PageDeque::new(),
            main: PageDeque::new(),
            ghosts: GhostQueue::new(setup.share("ghost_percent", 0..=1000)?),
            marks: PageMap::new(),
            has_evicted: false,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(
            self.marks[p.id] != 0,
            self.small.len() + self.main.len() == self.n,
        )
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        // An absent page's mark is 0, so one addition serves for both a load and a hit.
        let mark = &mut self.marks[p.id];
        *mark = (*mark + 1).min(RESIDENT + MAX_HITS);
        if q.is_hit() {
            return None;
        }
        let to_main = if q == Output::Q1 && !self.has_evicted {
            self.small.len() >= self.small_share
        } else {
            self.ghosts.remove(p.id)
        };
        let replaced = if q == Output::Q2 { self.evict() } else { None };
        if let Some(id) = replaced {
            self.marks[id] = 0;
        }
        if to_main {
            self.main.push_front(p.id);
        } else {
            self.small.push_front(p.id);
        }
        replaced
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        // A hit on a page whose count is at its limit changes nothing.
        stretch.take_hits(|id| match self.marks[id] {
            0 => false,
            mark if mark == RESIDENT + MAX_HITS => true,
            _ => {
                self.marks[id] += 1;
                true
            }
        });
    }

    fn forget(&mut self, id: PageId) {
        self.marks[id] = 0;
        self.small.remove(id);
        self.main.remove(id);
        self.ghosts.remove(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.small.iter().chain(self.main.iter())
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.marks.prefetch(id);
        self.ghosts.prefetch(id);
    }

    fn page_mark(&self, id: PageId) -> Option<(&'static str, String)> {
        Some(("hit count", (self.marks[id] - RESIDENT).to_string()))
    }
}
