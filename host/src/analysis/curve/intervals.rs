//! The working set and VMIN at every window, from the intervals between references to one page.
//!
//! Both miss where the interval is above T. After a reference, the working set holds the page for T steps or until its
//! next reference; VMIN holds it until the next if that is within T, and otherwise for one step. The paper's
//! finite-length terms are the intervals that the end of the string cuts off.

use pagemata_sdk::{Model, PageId, PageMap};

use super::histogram::{Distribution, Histogram};
use super::{Curve, Point};
use crate::engine::Batch;

#[derive(Default)]
pub struct IntervalPass {
    /// The time of each page's last reference, or 0.
    last: PageMap<u64>,
    id_bound: u32,
    t: u64,
    warmup: u64,
    intervals: Histogram,
    /// For each page of the warm-up, how long before the first counted step it was last referenced.
    ages: Option<Distribution>,
    /// The intervals that begin in the warm-up and end after it, each with its uncounted steps but the first.
    crossings: Vec<(u64, u64)>,
    scratch: Vec<u64>,
}

impl IntervalPass {
    pub fn take(&mut self, batch: Batch) {
        if batch.counted && self.ages.is_none() {
            (self.warmup, self.ages) = (self.t, Some(self.since_last_uses()));
        }
        self.id_bound = self.id_bound.max(batch.id_bound);
        // The times come first, in a loop of their own, so that their cache misses overlap.
        let (last, times) = (&mut self.last, self.t + 1..);
        self.scratch.clear();
        self.scratch.extend(
            batch
                .ids
                .iter()
                .zip(times.clone())
                .map(|(&id, t)| std::mem::replace(&mut last[id], t)),
        );
        self.t += batch.len() as u64;
        for (&previous, t) in self
            .scratch
            .iter()
            .zip(times)
            .filter(|&(&previous, _)| previous > 0 && batch.counted)
        {
            self.intervals.add(t - previous);
            if previous < self.warmup {
                self.crossings.push((t - previous, self.warmup - previous));
            }
        }
    }

    /// For each page, the time from its last reference to the next step.
    fn since_last_uses(&self) -> Distribution {
        let mut times: Vec<_> = (0..self.id_bound)
            .map(|id| self.last[PageId(id)])
            .filter(|&t| t > 0)
            .collect();
        times.sort_unstable();
        Distribution::new(
            times
                .into_iter()
                .rev()
                .map(|t| (self.t + 1 - t, 1))
                .collect(),
        )
    }

    pub fn finish(self) -> Intervals {
        Intervals {
            tails: self.since_last_uses(),
            ages: self.ages.unwrap_or_else(|| Distribution::new(Vec::new())),
            closed: self.intervals.finish(),
            crossings: Distribution::new(self.crossings),
            length: self.t,
            counted: self.t - self.warmup,
        }
    }
}

pub struct Intervals {
    /// Those that end in a counted reference.
    closed: Distribution,
    /// Those that the end of the string cuts off.
    tails: Distribution,
    ages: Distribution,
    crossings: Distribution,
    length: u64,
    counted: u64,
}

impl Intervals {
    pub fn working_set(&self) -> WorkingSetCurve<'_> {
        WorkingSetCurve(self)
    }

    pub fn vmin(&self) -> VminCurve<'_> {
        VminCurve(self)
    }

    /// N_r(T): the references whose page's previous one is at most T back.
    pub fn recurrent(&self, window: u64) -> u64 {
        self.closed.up_to(window).count
    }

    /// w(L, T): the size of the last working set.
    pub fn last_size(&self, window: u64) -> u64 {
        self.tails.up_to(window).count
    }
}

pub struct WorkingSetCurve<'a>(&'a Intervals);

impl Curve for WorkingSetCurve<'_> {
    fn model(&self) -> Model {
        Model::B
    }

    fn at(&self, size: u64) -> Point {
        let Intervals {
            closed,
            tails,
            ages,
            counted,
            ..
        } = self.0;
        let resident_sum = closed.capped_sum(size) + tails.capped_sum(size) - ages.capped_sum(size);
        Point {
            size,
            misses: counted - self.0.recurrent(size),
            resident_sum,
        }
    }

    fn end(&self) -> u64 {
        self.0.length
    }

    fn drops(&self) -> Vec<u64> {
        self.0.closed.values().collect()
    }
}

pub struct VminCurve<'a>(&'a Intervals);

impl Curve for VminCurve<'_> {
    fn model(&self) -> Model {
        Model::B
    }

    fn at(&self, size: u64) -> Point {
        let (kept, counted) = (self.0.closed.up_to(size), self.0.counted);
        let between =
            kept.sum - u128::from(kept.count) - u128::from(self.0.crossings.up_to(size).count);
        Point {
            size,
            misses: counted - kept.count,
            resident_sum: u128::from(counted) + between,
        }
    }

    fn end(&self) -> u64 {
        self.0.closed.values().next_back().unwrap_or(1)
    }

    fn drops(&self) -> Vec<u64> {
        self.0.closed.values().collect()
    }
}
