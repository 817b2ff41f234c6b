//! Gathers the optimum's curve, batch by batch.

use pagemata_base::{Claim, MemoryBudget, Result};
use pagemata_sdk::PageId;

use super::distances::{MAX_PAGES, OptimumDistances};
use crate::curve::histogram::Histogram;
use crate::curve::holes::Holes;
use crate::curve::stack_curve::{StackCurve, StackHistory};

/// A page's slot and a size's take 8, and the time at which the page came 8. Its share of the line
/// takes 7, and 3 more while that is closed up.
const BYTES_PER_PAGE: u64 = 26;

pub struct OptimumPass {
    stack: OptimumDistances,
    history: StackHistory,
    claim: Claim,
}

impl OptimumPass {
    pub fn new(budget: &MemoryBudget) -> Self {
        Self {
            stack: OptimumDistances::new(),
            history: StackHistory {
                distances: Histogram::new(budget),
                growths: Vec::new(),
                holes: Holes::default(),
                counted_steps: 0,
            },
            claim: budget.claim(),
        }
    }

    /// Whether it can follow a trace. It cannot follow frees: whether a freed page was still
    /// resident, and so the mean memory, depends on which other pages are ever used again.
    pub fn follows(pages: u64, has_frees: bool) -> bool {
        !has_frees && pages <= MAX_PAGES
    }

    /// About the most bytes that it takes on a trace of so many pages.
    pub fn footprint(pages: u64, budget: &MemoryBudget) -> u64 {
        pages * BYTES_PER_PAGE + Histogram::footprint(pages, budget)
    }

    /// Claims memory for so many pages.
    pub(in crate::curve) fn plan_for(&mut self, pages: u64) {
        self.claim.set(pages * BYTES_PER_PAGE);
    }

    /// Takes these parts of a batch that it [`follows`](Self::follows).
    pub(in crate::curve) fn add(
        &mut self,
        ids: &[PageId],
        id_bound: u32,
        counted: bool,
    ) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        let history = &mut self.history;
        let found = self.stack.of_next(ids, id_bound);
        for &index in found.first_loads {
            let counted_before = if counted { index as u64 } else { 0 };
            history.growths.push(history.counted_steps + counted_before);
        }
        if !counted {
            return Ok(());
        }
        history.counted_steps += ids.len() as u64;
        for _ in 0..found.repeats {
            history.distances.add(1);
        }
        history.distances.add_distances(found.others)
    }

    pub(in crate::curve) fn finish(self) -> Result<StackCurve> {
        drop(self.stack);
        StackCurve::new(self.history, self.claim)
    }
}
