//! Each trace's part of a run on a mix, and a run of the same plan on that trace alone.
//!
//! The runs alone take their references from the mix as it passes, so they need no pass of their
//! own. Each sees the ids, address spaces and times that it would if its trace were the only one.

use std::sync::Arc;

use pagemata_base::FreedRange;
use pagemata_sdk::{PageId, PageMap, Reference};

use super::schedule::Mix;
use crate::batch::{Batch, BatchBuf};
use crate::failure::Failure;
use crate::frees::FreesBuf;
use crate::referee::PassedSteps;

/// One trace's share of the counted steps.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PartScore {
    pub references: u64,
    pub misses: u64,
    /// The misses on those same references, with the memory to itself.
    pub misses_alone: u64,
}

pub struct Parts {
    mix: Arc<Mix>,
    /// By the index of their trace.
    parts: Vec<Part>,
    /// By the mix's id: the page's trace, and its id there.
    own_ids: PageMap<Option<(u8, PageId)>>,
    /// The references so far.
    t: u64,
    /// See [`Mix::own_indexes`]. It is made when a batch first has next uses.
    own_index: Option<Box<dyn Fn(usize, u64) -> u64 + Send>>,
}

#[derive(Clone, Default)]
struct Part {
    score: PartScore,
    distinct_pages: u32,
    /// Its references so far, warm-up included.
    t: u64,
    /// What has been freed since its last reference.
    waiting_frees: FreesBuf,
}

impl Parts {
    pub fn new(mix: Arc<Mix>) -> Self {
        Self {
            parts: vec![Part::default(); mix.traces.len()],
            mix,
            own_ids: PageMap::new(),
            t: 0,
            own_index: None,
        }
    }

    /// The scores, given the misses of each trace's run alone.
    pub fn scores(&self, misses_alone: impl Iterator<Item = u64>) -> Vec<PartScore> {
        let with_misses = |(part, misses_alone): (&Part, u64)| PartScore {
            misses_alone,
            ..part.score
        };
        self.parts
            .iter()
            .zip(misses_alone)
            .map(with_misses)
            .collect()
    }

    /// Says that a failure is that of a trace's run alone.
    pub fn blame(&self, trace: usize, failure: Failure) -> Failure {
        let cause = format!("on {} alone, {}", self.mix.traces[trace], failure.cause);
        Failure { cause, ..failure }
    }

    /// Counts the steps of the run on the mix.
    pub fn count(&mut self, steps: PassedSteps) {
        if !steps.batch.counted {
            return;
        }
        for (step, &space) in steps.iter().zip(steps.batch.spaces) {
            if !step.is_prefetch {
                let (trace, _) = self.mix.own_space(space);
                let score = &mut self.parts[trace].score;
                score.references += 1;
                score.misses += u64::from(!step.output.is_hit());
            }
        }
    }

    /// A batch for each trace, with its references among those of `batch`. Some may be empty.
    pub fn split(&mut self, batch: Batch) -> Vec<BatchBuf> {
        if !batch.next_uses.is_empty() && self.own_index.is_none() {
            self.own_index = Some(Box::new(self.mix.own_indexes()));
        }
        let mut own_batches = vec![BatchBuf::default(); self.parts.len()];
        let mut frees = batch.frees.iter().peekable();
        let mut ranges = batch.frees.ranges().peekable();
        for index in 0..batch.len() {
            while let Some(free) = frees.next_if(|free| free.before == index) {
                // A run that started late has not seen every page.
                if let Some((trace, id)) = self.own_ids[free.page] {
                    self.parts[usize::from(trace)].waiting_frees.push(0, id);
                }
            }
            while let Some(range) = ranges.next_if(|range| range.before == index) {
                let (trace, space) = self.mix.own_space(range.space);
                let range = FreedRange { space, ..range };
                self.parts[trace].waiting_frees.push_range(0, range);
            }
            self.add_reference(&batch, index, &mut own_batches);
        }
        for (own_batch, part) in own_batches.iter_mut().zip(&self.parts) {
            own_batch.id_bound = part.distinct_pages;
            own_batch.counted = batch.counted;
        }
        own_batches
    }

    #[inline]
    fn add_reference(&mut self, batch: &Batch, index: usize, own_batches: &mut [BatchBuf]) {
        let (trace, space) = self.mix.own_space(batch.spaces[index]);
        let part = &mut self.parts[trace];
        let own_batch = &mut own_batches[trace];
        let (_, id) = *self.own_ids[batch.ids[index]].get_or_insert_with(|| {
            part.distinct_pages += 1;
            (trace as u8, PageId(part.distinct_pages - 1))
        });
        if !part.waiting_frees.holds_nothing() {
            own_batch
                .frees
                .extend(own_batch.ids.len(), part.waiting_frees.view());
            part.waiting_frees.clear();
        }
        own_batch.ids.push(id);
        own_batch
            .references
            .push(batch.pages[index], space, batch.kinds[index]);

        self.t += 1;
        part.t += 1;
        if let Some(own_index) = &self.own_index {
            own_batch.next_uses.push(match batch.next_uses[index] {
                Reference::NEVER => Reference::NEVER,
                next_use => part.t + own_index(trace, next_use) - own_index(trace, self.t),
            });
        }
    }
}
