//! A working set with probation, a Model B policy: a loaded page gets a short window, and earns the
//! whole one by being used again.
//!
//! - Source: none. It is the working set with the idea of segmented LRU.
//! - Parameters: `percent`, the short window as a share of T. With 100 it is `ws`.
//! - Wins on scans, whose pages it tags early. Loses where a page's second use comes late.

use pagemata_sdk::{
    Error, Info, Output, PageId, PageLists, PageMap, Param, Policy, Reference, Setup, Standing,
};

const PROBATION: usize = 0;
const PROVEN: usize = 1;

struct Probation {
    /// The window of each list.
    windows: [u64; 2],
    /// Each list is most recently used first.
    lists: PageLists<2>,
    /// The time of each page's last use, or 0.
    last_use: PageMap<u64>,
    now: u64,
}

impl Probation {
    /// A page whose window has passed at time `t`. One reference comes a step, so each list has at
    /// most one.
    fn expired(&self, t: u64, except: Option<PageId>) -> Option<PageId> {
        for list in [PROBATION, PROVEN] {
            if let Some(oldest) = self.lists.back(list)
                && Some(oldest) != except
                && t - self.last_use[oldest] >= self.windows[list]
            {
                return Some(oldest);
            }
        }
        None
    }
}

impl Policy for Probation {
    const INFO: Info = Info::model_b(
        "probation",
        "A working set in which a page has to earn the whole window",
    )
    .params(&[Param::new(
        "percent",
        "10",
        "a loaded page's window, as a percentage of T",
    )])
    .releases_many()
    .forgets();

    fn new(setup: &Setup) -> Result<Self, Error> {
        let window = setup.window().get();
        let percent = setup.param_in("percent", 1..=100u8)?;
        let short = (u128::from(window) * u128::from(percent)).div_ceil(100) as u64;
        Ok(Self {
            windows: [short, window],
            lists: PageLists::new(),
            last_use: PageMap::new(),
            now: 0,
        })
    }

    fn h(&self, p: Reference) -> Output {
        let standing = match (self.lists.list_of(p.id), self.last_use[p.id]) {
            (Some(_), _) => Standing::Resident,
            (None, 0) => Standing::New,
            (None, _) => Standing::Tagged,
        };
        Output::model_b(standing, self.expired(p.t, Some(p.id)).is_some())
    }

    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let list = if q.is_hit() { PROVEN } else { PROBATION };
        self.lists.push_front(list, p.id);
        self.last_use[p.id] = p.t;
        self.now = p.t;
        self.release_another()
    }

    fn release_another(&mut self) -> Option<PageId> {
        let expired = self.expired(self.now, None)?;
        self.lists.remove(expired);
        Some(expired)
    }

    fn forget(&mut self, id: PageId) {
        self.lists.forget(id);
        self.last_use[id] = 0;
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.lists.iter(PROVEN).chain(self.lists.iter(PROBATION))
    }
}

pagemata_sdk::export!(Probation);
