//! Misses against memory at every size, exactly, from one pass over a trace.

mod histogram;
mod intervals;
mod stack;

use anyhow::Result;
use pagemata_sdk::Model;

use self::intervals::IntervalPass;
pub use self::intervals::Intervals;
use self::stack::{LruCurve, StackPass};
use crate::engine::{Batch, Policy, Tally};
use crate::experiment::{Hooks, Input};

/// What a run at one size comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    pub size: u64,
    pub misses: u64,
    /// The sum of the state's length over the counted steps.
    pub resident_sum: u128,
}

impl Point {
    pub fn of_run(size: u64, tally: &Tally) -> Self {
        Self {
            size,
            misses: tally.misses(),
            resident_sum: tally.resident_sum,
        }
    }

    /// The knee has the least: it has the most references between misses for each frame of mean memory.
    pub fn space_time(self) -> u128 {
        self.resident_sum.saturating_mul(self.misses.into())
    }
}

/// The curve of a policy with inclusion: as the size grows, misses never rise and memory never falls.
pub trait Curve {
    fn model(&self) -> Model;

    fn at(&self, size: u64) -> Point;

    /// No larger size is any different.
    fn end(&self) -> u64;

    /// The sizes that miss less than the one before, in order.
    fn drops(&self) -> Vec<u64>;

    /// The smallest size that is enough, where every larger one is too.
    fn first(&self, is_enough: &dyn Fn(Point) -> bool) -> Option<Point> {
        let (mut too_small, mut enough) = (
            0,
            Some(self.at(self.end())).filter(|&point| is_enough(point))?,
        );
        while too_small + 1 < enough.size {
            let middle = self.at(too_small.midpoint(enough.size));
            if is_enough(middle) {
                enough = middle
            } else {
                too_small = middle.size
            }
        }
        Some(enough)
    }

    /// The smallest size with the least [`Point::space_time`].
    fn knee(&self) -> Point {
        let key = |point: Point| (point.space_time(), point.size);
        let (first, last) = (self.at(1), self.at(self.end()));
        let (mut best, mut ranges) = (
            std::cmp::min_by_key(first, last, |&it| key(it)),
            vec![(first, last)],
        );
        while let Some((low, high)) = ranges.pop() {
            // No size between them has less memory than the one, or fewer misses than the other.
            let bound = Point {
                misses: high.misses,
                ..low
            };
            if low.size + 1 < high.size && low.misses > high.misses && key(bound) < key(best) {
                let middle = self.at(low.size.midpoint(high.size));
                best = std::cmp::min_by_key(best, middle, |&it| key(it));
                ranges.extend([(middle, high), (low, middle)]);
            }
        }
        best
    }
}

/// The built-in policies whose curves one pass gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exact {
    Lru,
    WorkingSet,
    Vmin,
}

impl Exact {
    pub const ALL: [Self; 3] = [Self::Lru, Self::WorkingSet, Self::Vmin];

    pub fn name(self) -> &'static str {
        ["lru", "ws", "vmin"][self as usize]
    }

    pub fn of(policy: &Policy) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|exact| policy.info().plugin.is_none() && policy.info().name == exact.name())
    }
}

/// Gathers curves from the batches of one pass.
pub struct CurvePass {
    stack: Option<StackPass>,
    intervals: Option<IntervalPass>,
}

impl CurvePass {
    pub fn new(wanted: &[Exact]) -> Self {
        let stack = wanted.contains(&Exact::Lru).then(StackPass::default);
        Self {
            stack,
            intervals: wanted
                .iter()
                .any(|&exact| exact != Exact::Lru)
                .then(IntervalPass::default),
        }
    }

    /// Makes a pass of its own.
    pub fn over(mut self, input: &mut Input) -> Result<Curves> {
        input.rewind()?;
        input.for_each(|batch| {
            self.batch(batch.view());
            Ok(())
        })?;
        Ok(self.finish())
    }

    pub fn finish(self) -> Curves {
        Curves {
            lru: self.stack.map(StackPass::finish),
            intervals: self.intervals.map(IntervalPass::finish),
        }
    }
}

impl Hooks for CurvePass {
    fn batch(&mut self, batch: Batch) {
        self.stack.iter_mut().for_each(|pass| pass.take(batch));
        self.intervals.iter_mut().for_each(|pass| pass.take(batch));
    }
}

/// Asking for a curve that the pass was not asked for is a bug.
pub struct Curves {
    lru: Option<LruCurve>,
    intervals: Option<Intervals>,
}

impl Curves {
    pub fn intervals(&self) -> &Intervals {
        self.intervals
            .as_ref()
            .expect("the pass gathered intervals")
    }

    pub fn of(&self, exact: Exact) -> Box<dyn Curve + '_> {
        match exact {
            Exact::Lru => Box::new(
                self.lru
                    .as_ref()
                    .expect("the pass gathered stack distances"),
            ),
            Exact::WorkingSet => Box::new(self.intervals().working_set()),
            Exact::Vmin => Box::new(self.intervals().vmin()),
        }
    }
}

#[cfg(test)]
mod tests;
