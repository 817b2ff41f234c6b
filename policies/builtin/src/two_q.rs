//! 2Q: a new page passes through a FIFO queue, A1in, and is then remembered in a ghost queue,
//! A1out. Only a page that returns from there enters the LRU list, Am.
//!
//! - Source: Johnson and Shasha, VLDB 1994, the full version.
//! - Parameters: `kin_percent` and `kout_percent`, the paper's Kin and Kout as shares of the
//!   frames.
//! - Variant: a ghost hit leaves A1out before a frame is reclaimed. Both shares round down, even to
//!   0: A1in then gives up its oldest page whenever it has one. The state string is Am, then A1in,
//!   most recent first.
//! - Frees: a freed page leaves no ghost. A ghost hit enters Am even if a frame is free.
//! - Wins where scans and bursts mix with reused pages. Loses a miss on every page that it keeps
//!   for long.

use pagemata_sdk::{
    Error, GhostQueue, Info, Output, PageId, PageList, PageQueue, Param, Policy, Reference, Setup,
};

/// Admits to an LRU list only the pages that return after leaving a FIFO queue.
pub struct TwoQ {
    n: usize,
    /// The paper's Kin. It is below n, so that in a full memory Am has a page whenever A1in is
    /// within it.
    kin: usize,
    a1in: PageQueue,
    a1out: GhostQueue,
    am: PageList,
}

impl TwoQ {
    #[inline]
    fn reclaim(&mut self) -> Option<PageId> {
        if self.a1in.len() > self.kin {
            let oldest = self.a1in.pop_back()?;
            self.a1out.push(oldest);
            Some(oldest)
        } else {
            self.am.pop_back()
        }
    }
}

impl Policy for TwoQ {
    const INFO: Info = Info::model_a(
        "2q",
        "Admits to an LRU list only the pages that return after leaving a FIFO queue",
    )
    .params(&[
        Param::new(
            "kin_percent",
            "25",
            "the FIFO queue's share of the frames, from 0 to 99",
        ),
        Param::new(
            "kout_percent",
            "50",
            "the ghosts, as a share of the frames, from 0 to 1000",
        ),
    ])
    .forgets()
    .footprint(13, 24);

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            n: setup.frames().get(),
            kin: setup.share("kin_percent", 0..=99)?,
            a1in: PageQueue::new(),
            a1out: GhostQueue::new(setup.share("kout_percent", 0..=1000)?),
            am: PageList::new(),
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(
            self.am.contains(p.id) || self.a1in.contains(p.id),
            self.am.len() + self.a1in.len() == self.n,
        )
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        if q.is_hit() {
            if self.am.contains(p.id) {
                self.am.push_front(p.id);
            }
            return None;
        }
        let returns = self.a1out.remove(p.id);
        let replaced = if q == Output::Q2 {
            self.reclaim()
        } else {
            None
        };
        if returns {
            self.am.push_front(p.id);
        } else {
            self.a1in.push_front(p.id);
        }
        replaced
    }

    fn forget(&mut self, id: PageId) {
        self.a1in.remove(id);
        self.a1out.remove(id);
        self.am.remove(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.am.iter().chain(self.a1in.iter())
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.am.prefetch(id);
        self.a1in.prefetch(id);
        self.a1out.prefetch(id);
    }
}
