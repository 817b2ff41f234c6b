//! A few runs on the caller's thread, whose steps and states are inspected between batches.

use std::marker::PhantomData;

use pagemata_base::Error;

use crate::batch::{BATCH_LEN, Batch};
use crate::drive::{Feed, Pass, drive};
use crate::failure::Failure;
use crate::policy::Plan;
use crate::pool::{Lane, Pool};
use crate::referee::PassedSteps;
use crate::run::Run;

/// How far runs are to go, and in what batches.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The most references in a batch.
    pub batch_len: u64,
    /// The most references in all.
    pub references: u64,
}

impl Pace {
    /// To the end, in batches that are as long as they can be.
    pub const WHOLE: Self = Self {
        batch_len: u64::MAX,
        references: u64::MAX,
    };
    /// To the end, one reference at a time.
    pub const STEPWISE: Self = Self {
        batch_len: 1,
        ..Self::WHOLE
    };

    /// Through the next so many references.
    pub fn next(references: u64) -> Self {
        Self {
            references,
            ..Self::WHOLE
        }
    }
}

/// Runs are known by the index of their plan. A run that fails keeps its failure, which every later
/// question about it returns.
pub struct Lockstep<'a> {
    plans: &'a [Plan],
    pool: Pool,
}

impl<'a> Lockstep<'a> {
    pub fn start(plans: &'a [Plan]) -> Self {
        let mut pool = Pool::on_this_thread(Lane::keeping_steps());
        for (index, plan) in plans.iter().enumerate() {
            pool.add(index, plan.clone(), Vec::new());
        }
        Self { plans, pool }
    }

    pub fn run(&mut self, index: usize) -> Result<&mut Run, Failure> {
        self.pool.own_lane.run_mut(index)
    }

    /// The steps that a run took on `batch`, which is the one being inspected.
    pub fn steps<'s>(&'s self, index: usize, batch: Batch<'s>) -> Result<PassedSteps<'s>, Failure> {
        Ok(self.pool.own_lane.run(index)?.passed(batch))
    }

    /// Fails with the first run that has failed, by name.
    pub fn check(&self) -> Result<(), Error> {
        for (index, plan) in self.plans.iter().enumerate() {
            if let Err(failure) = self.pool.own_lane.run(index) {
                return Err(plan.error(&failure));
            }
        }
        Ok(())
    }

    /// Drives the runs from where the feed stands, and calls `inspect` after each batch. No batch
    /// that it sees is empty.
    pub fn advance<F: Feed, E: From<F::Error>>(
        &mut self,
        feed: &mut F,
        pace: Pace,
        mut inspect: impl FnMut(&mut Self, Batch) -> Result<(), E>,
    ) -> Result<(), E> {
        let never_found = |runs: &mut Self, batch: Batch| inspect(runs, batch).map(|()| None::<()>);
        self.advance_until(feed, pace, never_found)?;
        Ok(())
    }

    /// As [`advance`](Self::advance), but it stops at the first batch in which `inspect` finds
    /// something.
    pub fn advance_until<F: Feed, T, E: From<F::Error>>(
        &mut self,
        feed: &mut F,
        mut pace: Pace,
        inspect: impl FnMut(&mut Self, Batch) -> Result<Option<T>, E>,
    ) -> Result<Option<T>, E> {
        // A run keeps the steps of one expanded string, so that has to be the whole batch's.
        for prefetcher in self
            .plans
            .iter()
            .filter_map(|plan| plan.policy.io.prefetcher)
        {
            let steps_each = 1 + u64::from(prefetcher.most_pages());
            pace.batch_len = pace.batch_len.min(BATCH_LEN as u64 / steps_each);
        }
        let mut pass = InspectedPass {
            runs: self,
            pace,
            inspect,
            found: None,
            error: PhantomData,
        };
        drive(feed, &mut pass)?;
        Ok(pass.found)
    }
}

struct InspectedPass<'r, 'a, I, T, E> {
    runs: &'r mut Lockstep<'a>,
    /// Its `references` counts down.
    pace: Pace,
    inspect: I,
    found: Option<T>,
    error: PhantomData<E>,
}

impl<'a, F, I, T, E> Pass<F> for InspectedPass<'_, 'a, I, T, E>
where
    F: Feed,
    I: FnMut(&mut Lockstep<'a>, Batch) -> Result<Option<T>, E>,
    E: From<F::Error>,
{
    type Error = E;

    fn pool(&mut self) -> &mut Pool {
        &mut self.runs.pool
    }

    fn next_batch_len(&mut self, _feed: &F) -> Result<Option<u64>, E> {
        if self.found.is_some() || self.pace.references == 0 {
            return Ok(None);
        }
        Ok(Some(self.pace.batch_len.min(self.pace.references)))
    }

    fn after_runs(&mut self, batch: Batch) -> Result<(), E> {
        if !batch.is_empty() {
            self.pace.references -= batch.len() as u64;
            self.found = (self.inspect)(self.runs, batch)?;
        }
        Ok(())
    }
}
