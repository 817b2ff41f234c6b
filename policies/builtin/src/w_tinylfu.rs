//! Window TinyLFU: a new page enters a small LRU window. The page that it pushes out enters the
//! main part, a segmented LRU, only if it has lately been used more often than the page that it
//! would replace there.
//!
//! - Source: Einziger, Friedman and Manes, ACM Transactions on Storage 2017.
//! - Parameters: `window_percent`. The window has at least one frame, and 80% of the other frames
//!   are protected.
//! - Variant: every page has its own counter, which stops at 15. The paper's sketch and doorkeeper
//!   estimate these counts in less space, but their collisions would make results depend on how
//!   pages are numbered. When a tally of references reaches 10 n, it and all counters are halved.
//!   The window does not adapt. The state string is the window, the protected pages and those on
//!   probation, most recent first.
//! - Frees: a freed page's counter is cleared, which a sketch could not do. The tally stands.
//! - Wins where popularity is skewed, on scans, and on loops short enough for counts to outlast a
//!   turn. Loses where recency matters and the window is too small.

use pagemata_sdk::{Error, Info, Output, PageId, PageLists, Param, Policy, Reference, Setup};

const WINDOW: usize = 0;
const PROTECTED: usize = 1;
const PROBATION: usize = 2;

const MAX_COUNT: u8 = 15;
const SAMPLE_PER_FRAME: u64 = 10;

#[derive(Clone, Copy, Default)]
struct Counter {
    count: u8,
    /// Whether `WindowTinyLfu::counted` has the page.
    is_listed: bool,
}

/// Admits a page to a segmented LRU only if it is used more often than the one that it would
/// replace.
pub struct WindowTinyLfu {
    n: usize,
    window: usize,
    protected: usize,
    /// The resident pages. Every page has its counter.
    lists: PageLists<3, Counter>,
    /// The pages whose counter is not 0, or was cleared by a free since the last halving. A
    /// reference keeps a page here for at most four halvings.
    counted: Vec<PageId>,
    tally: u64,
}

impl WindowTinyLfu {
    #[inline]
    fn count(&mut self, id: PageId) {
        let counter = &mut self.lists[id];
        if !counter.is_listed {
            counter.is_listed = true;
            self.counted.push(id);
        }
        counter.count = MAX_COUNT.min(counter.count + 1);
        self.tally += 1;
        if self.tally == SAMPLE_PER_FRAME * self.n as u64 {
            self.tally /= 2;
            self.counted.retain(|&id| {
                let counter = &mut self.lists[id];
                counter.count /= 2;
                counter.is_listed = counter.count != 0;
                counter.is_listed
            });
        }
    }
}

impl Policy for WindowTinyLfu {
    const INFO: Info = Info::model_a(
        "w-tinylfu",
        "Admits a page to a segmented LRU only if it is used more often than the victim",
    )
    .params(&[Param::new(
        "window_percent",
        "1",
        "the window's share of the frames, from 0 to 100; it gets at least 1",
    )])
    .forgets()
    .footprint(20, 0);

    fn new(setup: &Setup) -> Result<Self, Error> {
        let n = setup.frames().get();
        let window = setup.share("window_percent", 0..=100)?.max(1);
        let protected = ((n - window) as u64 * 4 / 5) as usize;
        Ok(Self {
            n,
            window,
            protected,
            lists: PageLists::new(),
            counted: Vec::new(),
            tally: 0,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        let len = self.lists.len(WINDOW) + self.lists.len(PROTECTED) + self.lists.len(PROBATION);
        Output::model_a(self.lists.list_of(p.id).is_some(), len == self.n)
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        self.count(p.id);
        if matches!(self.lists.list_of(p.id), Some(PROTECTED | PROBATION)) {
            self.lists.push_front(PROTECTED, p.id);
            if self.lists.len(PROTECTED) > self.protected {
                self.lists.move_back(PROTECTED, PROBATION);
            }
            return None;
        }
        self.lists.push_front(WINDOW, p.id);
        if self.lists.len(WINDOW) <= self.window {
            return None;
        }
        let candidate = self.lists.move_back(WINDOW, PROBATION)?;
        if q != Output::Q2 {
            return None;
        }
        let victim = self.lists.back(PROBATION)?;
        let replaced = if self.lists[candidate].count > self.lists[victim].count {
            victim
        } else {
            candidate
        };
        self.lists.remove(replaced);
        Some(replaced)
    }

    fn forget(&mut self, id: PageId) {
        self.lists.remove(id);
        self.lists[id].count = 0;
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        [WINDOW, PROTECTED, PROBATION]
            .into_iter()
            .flat_map(|list| self.lists.iter(list))
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.lists.prefetch(id);
    }
}
