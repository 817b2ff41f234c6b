//! The working set and VMIN at every window, from the intervals between references to one page.
//!
//! Both miss where the interval is above T. After a reference, the working set holds the page for T
//! steps or until its next reference. VMIN holds it until the next if that is within T, and
//! otherwise for one step. The paper's finite-length terms are the intervals that the end of the
//! string cuts off. A free cuts off its page's interval in the same way, and the page's next
//! reference ends none.

use pagemata_engine::Batch;
use pagemata_sdk::{Model, PageId, PageMap};

use super::histogram::{Bin, Distribution, Histogram};
use super::monotone::{Curve, Point};

#[derive(Default)]
pub struct IntervalPass {
    /// The time of each page's last reference, or 0 if it has had none since it was last freed.
    last_use: PageMap<u64>,
    id_bound: u32,
    /// The time of the last reference.
    t: u64,
    warmup: u64,
    intervals: Histogram,
    /// See [`Intervals::freed`].
    freed: Histogram,
    /// Set when the warm-up ends. See [`Intervals::warmup_tails`].
    warmup_tails: Option<Distribution>,
    /// See [`Intervals::crossings`].
    crossings: Vec<Bin>,
    /// For each reference of a segment, the time of its page's previous one.
    previous_uses: Vec<u64>,
}

impl IntervalPass {
    pub fn add(&mut self, batch: Batch) {
        if batch.counted && self.warmup_tails.is_none() {
            self.warmup = self.t;
            self.warmup_tails = Some(self.tails());
        }
        self.id_bound = self.id_bound.max(batch.id_bound);
        for segment in batch.segments() {
            for &id in segment.freed {
                let last_use = std::mem::take(&mut self.last_use[id]);
                if batch.counted {
                    self.freed.add(self.t + 1 - last_use);
                }
            }
            self.add_references(&batch.ids[segment.references], batch.counted);
        }
    }

    fn add_references(&mut self, ids: &[PageId], counted: bool) {
        let times = self.t + 1..;
        self.t += ids.len() as u64;

        // The times come first, in a loop of their own, so that their cache misses overlap.
        let last_use = &mut self.last_use;
        let references = ids.iter().zip(times.clone());
        self.previous_uses.clear();
        self.previous_uses
            .extend(references.map(|(&id, t)| std::mem::replace(&mut last_use[id], t)));
        if !counted {
            return;
        }
        for (&previous, t) in self.previous_uses.iter().zip(times) {
            if previous == 0 {
                continue;
            }
            self.intervals.add(t - previous);
            if previous < self.warmup {
                self.crossings.push(Bin {
                    value: t - previous,
                    count: self.warmup - previous,
                });
            }
        }
    }

    /// For each live page, the time from its last reference to the next step.
    fn tails(&self) -> Distribution {
        let last_uses = (0..self.id_bound).map(|id| self.last_use[PageId(id)]);
        let mut tails: Vec<_> = last_uses
            .filter(|&t| t > 0)
            .map(|t| self.t + 1 - t)
            .collect();
        tails.sort_unstable();
        Distribution::new(
            tails
                .into_iter()
                .map(|value| Bin { value, count: 1 })
                .collect(),
        )
    }

    pub fn finish(self) -> Intervals {
        Intervals {
            tails: self.tails(),
            warmup_tails: self
                .warmup_tails
                .unwrap_or_else(|| Distribution::new(Vec::new())),
            closed: self.intervals.finish(),
            freed: self.freed.finish(),
            crossings: Distribution::new(self.crossings),
            length: self.t,
            counted: self.t - self.warmup,
        }
    }
}

pub struct Intervals {
    /// The intervals that end in a counted reference.
    closed: Distribution,
    /// The intervals that the end of the string cuts off.
    tails: Distribution,
    /// The intervals that a free cuts off, after the warm-up.
    freed: Distribution,
    /// The intervals that were open when the warm-up ended, as far as they had come.
    warmup_tails: Distribution,
    /// The intervals that begin in the warm-up and end after it. Each is counted once for each of
    /// its steps in the warm-up but the first.
    crossings: Distribution,
    /// The references, warm-up included.
    length: u64,
    /// The references after the warm-up.
    counted: u64,
}

impl Intervals {
    pub(super) fn working_set(&self) -> WorkingSetCurve<'_> {
        WorkingSetCurve(self)
    }

    pub(super) fn vmin(&self) -> VminCurve<'_> {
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

    fn at(&self, window: u64) -> Point {
        let intervals = self.0;
        let held = intervals.closed.capped_sum(window)
            + intervals.tails.capped_sum(window)
            + intervals.freed.capped_sum(window);
        Point {
            size: window,
            misses: intervals.counted - intervals.recurrent(window),
            resident_sum: held - intervals.warmup_tails.capped_sum(window),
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

    fn at(&self, window: u64) -> Point {
        let intervals = self.0;
        let kept = intervals.closed.up_to(window);
        let steps_between_uses = kept.sum - u128::from(kept.count);
        let steps_in_warmup = u128::from(intervals.crossings.up_to(window).count);
        Point {
            size: window,
            misses: intervals.counted - kept.count,
            resident_sum: u128::from(intervals.counted) + steps_between_uses - steps_in_warmup,
        }
    }

    fn end(&self) -> u64 {
        self.0.closed.values().next_back().unwrap_or(1)
    }

    fn drops(&self) -> Vec<u64> {
        self.0.closed.values().collect()
    }
}
