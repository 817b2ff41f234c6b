//! Low inter-reference recency set: most frames hold the LIR pages, whose last two references were
//! close. The other, HIR, pages pass through a small queue, and one becomes LIR if it returns
//! sooner than the oldest LIR page has.
//!
//! - Source: Jiang and Zhang, SIGMETRICS 2002, as their program has it.
//! - Parameters: `hir_percent`. HIR pages get that share of the frames, but at least 2 and at most
//!   n - 1.
//! - Variant: the stack is unbounded, and an immediate repeat is a hit that changes nothing. The
//!   state string is the LIR pages, then the queue, most recent first.
//! - Frees: a freed page leaves the stack too. While LIR pages are short of their frames, any page
//!   that is referenced becomes one, as at the start.
//! - Cost: the paper's stack holds just the pages used since the oldest LIR page was. So the time
//!   of each page's last use stands in for it, and there is nothing to prune.
//! - Wins on loops and scans. Loses where the working set moves fast, since a new page has few
//!   frames to wait in.

use pagemata_sdk::{Error, Info, Output, PageId, PageLists, Param, Policy, Reference, Setup};

const LIR: usize = 0;
const HIR: usize = 1;

/// Keeps the pages whose last two references were closest.
pub struct Lirs {
    n: usize,
    lir_frames: usize,
    /// The resident pages. Every page has the time of its last use, or 0.
    lists: PageLists<2, u64>,
    /// The page of the last reference, unless it has been freed.
    previous: Option<PageId>,
}

impl Lirs {
    #[inline]
    fn is_in_stack(&self, id: PageId) -> bool {
        self.lists
            .back(LIR)
            .is_some_and(|bottom| self.lists[id] > self.lists[bottom])
    }
}

impl Policy for Lirs {
    const INFO: Info = Info::model_a(
        "lirs",
        "Keeps the pages whose last two references were closest",
    )
    .params(&[Param::new(
        "hir_percent",
        "1",
        "the share of the frames for HIR pages, from 0 to 99; they get at least 2",
    )])
    .forgets()
    .footprint(24, 0);

    fn new(setup: &Setup) -> Result<Self, Error> {
        let n = setup.frames().get();
        let hir_frames = setup.share("hir_percent", 0..=99)?.max(2).min(n - 1);
        Ok(Self {
            n,
            lir_frames: n - hir_frames,
            lists: PageLists::new(),
            previous: None,
        })
    }

    #[inline]
    fn h(&self, p: Reference) -> Output {
        Output::model_a(
            self.lists.list_of(p.id).is_some(),
            self.lists.len(LIR) + self.lists.len(HIR) == self.n,
        )
    }

    #[inline]
    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let previous = self.previous.replace(p.id);
        if previous == Some(p.id) {
            return None;
        }
        // With one frame there is no HIR page.
        let replaced = if q == Output::Q2 {
            self.lists
                .pop_back(HIR)
                .or_else(|| self.lists.pop_back(LIR))
        } else {
            None
        };
        if self.lists.list_of(p.id) == Some(LIR) || self.lists.len(LIR) < self.lir_frames {
            self.lists.push_front(LIR, p.id);
        } else if self.is_in_stack(p.id) {
            self.lists.move_back(LIR, HIR);
            self.lists.push_front(LIR, p.id);
        } else {
            self.lists.push_front(HIR, p.id);
        }
        self.lists[p.id] = p.t;
        replaced
    }

    fn forget(&mut self, id: PageId) {
        self.lists.forget(id);
        if self.previous == Some(id) {
            self.previous = None;
        }
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        self.lists.iter(LIR).chain(self.lists.iter(HIR))
    }

    #[inline]
    fn prefetch(&self, id: PageId) {
        self.lists.prefetch(id);
    }
}
