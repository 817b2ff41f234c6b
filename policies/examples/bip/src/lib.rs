//! Bimodal insertion: LRU in which a loaded page starts at the back, and has to be used again to
//! reach the front.
//!
//! - Source: Qureshi et al., "Adaptive Insertion Policies for High Performance Caching", ISCA 2007.
//! - Parameters: `every`. One load in so many goes to the front all the same, so that stale pages
//!   age out.
//! - Variant: that load is chosen by counting, and not at random.
//! - Wins on a loop longer than memory, part of which it keeps. Loses when two new pages are needed
//!   together.

use pagemata_sdk::{Error, Info, Output, PageId, PageList, Param, Policy, Reference, Setup};

struct Bip {
    n: usize,
    every: u64,
    loads: u64,
    state: PageList,
}

impl Policy for Bip {
    const INFO: Info = Info::model_a("bip", "LRU that puts most new pages at the back")
        .params(&[Param::new(
            "every",
            "32",
            "one load in so many goes to the front",
        )])
        .forgets();

    fn new(setup: &Setup) -> Result<Self, Error> {
        let every = setup.param_in("every", 1..=1_000_000)?;
        Ok(Self {
            n: setup.frames().get(),
            every,
            loads: 0,
            state: PageList::new(),
        })
    }

    fn h(&self, p: Reference) -> Output {
        Output::model_a(self.state.contains(p.id), self.state.len() == self.n)
    }

    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let replaced = if q == Output::Q2 {
            self.state.pop_back()
        } else {
            None
        };
        self.loads += u64::from(q.is_fault());
        if q.is_hit() || self.loads.is_multiple_of(self.every) {
            self.state.push_front(p.id);
        } else {
            self.state.push_back(p.id);
        }
        replaced
    }

    fn forget(&mut self, id: PageId) {
        self.state.forget(id);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.state.iter()
    }
}

pagemata_sdk::export!(Bip);
