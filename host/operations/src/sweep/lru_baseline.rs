//! The LRU that a sweep holds each run against: one that was given what the run was given.

use pagemata_analysis::curve::{CurvePass, Curves, ExactPolicy};
use pagemata_base::Result;
use pagemata_engine::{Batch, Plan, Score};
use pagemata_replay::{Hooks, Input};

pub struct BaselinePass {
    as_read: CurvePass,
    /// None unless some policy has no `forget`, and the trace may have frees.
    without_frees: Option<CurvePass>,
}

impl BaselinePass {
    /// No pass over the input may have begun.
    pub fn new(plans: &[Plan], input: &mut Input) -> Result<Self> {
        let mut needs_both = false;
        if !input.excerpt().ignore_frees && plans.iter().any(|plan| !plan.policy.forgets()) {
            input.peek()?;
            let reading = input.provenance().reading;
            needs_both = reading.is_some_and(|reading| reading.has_frees);
        }
        let lru_pass = || CurvePass::new(&[ExactPolicy::Lru], input.memory());
        Ok(Self {
            as_read: lru_pass(),
            without_frees: needs_both.then(lru_pass),
        })
    }

    pub fn add(&mut self, batch: Batch, input: &Input) -> Result<()> {
        self.as_read.batch(batch, input)?;
        if let Some(pass) = &mut self.without_frees {
            pass.batch(batch.without_frees(), input)?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Baseline> {
        Ok(Baseline {
            as_read: self.as_read.finish()?,
            without_frees: self.without_frees.map(CurvePass::finish).transpose()?,
        })
    }
}

pub struct Baseline {
    as_read: Curves,
    without_frees: Option<Curves>,
}

impl Baseline {
    /// LRU's misses at a run's mean memory.
    pub fn misses_beside(&self, score: &Score, input: &Input) -> Result<Option<f64>> {
        let curves = if score.ignored_frees && !input.has_ignored_frees() {
            self.without_frees.as_ref()
        } else {
            Some(&self.as_read)
        };
        let Some(curves) = curves else {
            return Ok(None);
        };
        let lru = curves.of(ExactPolicy::Lru);
        Ok(Some(lru.at_memory(score.tally.resident_sum)?.misses))
    }
}
