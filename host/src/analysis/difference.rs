//! The first step at which two runs differ in their output, or in the pages that they release.

use anyhow::Result;
use pagemata_sdk::{Output, PageId};

use crate::engine::{Batch, Plan, Run, Steps};

/// What one run did at the step.
pub struct Side {
    pub before: Vec<PageId>,
    pub output: Output,
    pub released: Vec<PageId>,
    pub state: Vec<PageId>,
}

pub struct Difference {
    pub t: u64,
    pub page: PageId,
    pub sides: [Side; 2],
}

/// Two runs that take the same batches.
pub struct Pair<'a> {
    runs: [(&'a Plan, Run, Steps); 2],
    t: u64,
}

impl<'a> Pair<'a> {
    pub fn new([first, second]: &'a [Plan; 2]) -> Result<Self> {
        let start = |plan: &'a Plan| {
            Run::new(plan)
                .map(|run| (plan, run, Steps::default()))
                .map_err(|it| plan.blame(it))
        };
        Ok(Self {
            runs: [start(first)?, start(second)?],
            t: 0,
        })
    }

    /// Takes both through a batch, and gives the time of the first counted step at which they differ.
    pub fn advance(&mut self, batch: Batch) -> Result<Option<u64>> {
        for (plan, run, steps) in &mut self.runs {
            run.advance(batch, steps)
                .map_err(|fault| plan.blame(fault))?;
        }
        let [(.., first), (.., second)] = &self.runs;
        let is_same = (&first.outputs, &first.released, &first.more)
            == (&second.outputs, &second.released, &second.more);
        let start = self.t + 1;
        self.t += batch.len() as u64;
        let differing = (batch.counted && !is_same).then(|| {
            first
                .sorted()
                .zip(second.sorted())
                .position(|(a, b)| a != b)
        });
        Ok(differing.flatten().map(|index| start + index as u64))
    }

    /// Takes both through as much of a batch as comes up to step `t`. If that is in it, says what each did there.
    pub fn advance_to(&mut self, t: u64, batch: Batch) -> Result<Option<Difference>> {
        let index = (t - 1 - self.t).min(batch.len() as u64) as usize;
        self.advance(batch.slice(0..index))?;
        if index == batch.len() {
            return Ok(None);
        }
        let [first, second] = self.runs.each_mut().map(|(plan, run, steps)| {
            let mut take = || {
                let before = run.state()?;
                run.advance(batch.slice(index..index + 1), steps)?;
                let (output, released) = steps.sorted().next().expect("one step was taken");
                Ok(Side {
                    before,
                    output,
                    released,
                    state: run.state()?,
                })
            };
            take().map_err(|fault| plan.blame(fault))
        });
        Ok(Some(Difference {
            t,
            page: batch.ids[index],
            sides: [first?, second?],
        }))
    }
}
