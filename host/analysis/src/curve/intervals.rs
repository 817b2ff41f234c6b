//! The working set and VMIN at every window, from the intervals between references to one page.
//!
//! Both miss where the interval is above T. After a reference, the working set holds the page for T
//! steps or until its next reference. VMIN holds it until the next if that is within T, and
//! otherwise for one step. The paper's finite-length terms are the intervals that the end of the
//! string cuts off. A free cuts off its page's interval in the same way, and the page's next
//! reference ends none.

use pagemata_base::{Claim, MemoryBudget, Result};
use pagemata_engine::{BATCH_LEN, Batch};
use pagemata_sdk::{Model, PageId, PageMap};

use super::bin_list::Bin;
use super::distribution::Distribution;
use super::histogram::Histogram;
use super::monotone::{Curve, Point};

/// The time of a page's last reference, in an array that grows by an eighth.
const BYTES_PER_PAGE: u64 = 9;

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
    claim: Claim,
}

impl IntervalPass {
    pub fn new(budget: &MemoryBudget) -> Self {
        Self {
            last_use: PageMap::new(),
            id_bound: 0,
            t: 0,
            warmup: 0,
            intervals: Histogram::new(budget),
            freed: Histogram::new(budget),
            warmup_tails: None,
            crossings: Vec::new(),
            previous_uses: Vec::new(),
            claim: budget.claim(),
        }
    }

    /// About the most bytes that it takes on a trace of so many pages and references.
    pub fn footprint(pages: u64, references: u64, budget: &MemoryBudget) -> u64 {
        pages * BYTES_PER_PAGE + Histogram::footprint(references, budget)
    }

    /// Claims memory for so many pages.
    pub fn plan_for(&mut self, pages: u64) {
        let for_crossings = size_of_val(&self.crossings[..]) as u64;
        self.claim.set(pages * BYTES_PER_PAGE + for_crossings);
    }

    pub fn add(&mut self, batch: Batch) -> Result<()> {
        if batch.counted && self.warmup_tails.is_none() {
            self.warmup = self.t;
            self.warmup_tails = Some(self.tails()?);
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
        self.intervals.make_room()?;
        self.freed.make_room()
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
    fn tails(&self) -> Result<Distribution> {
        let mut tails = Histogram::new(self.claim.budget());
        for id in 0..self.id_bound {
            let last_use = self.last_use[PageId(id)];
            if last_use > 0 {
                tails.add(self.t + 1 - last_use);
            }
            if (id as usize).is_multiple_of(BATCH_LEN) {
                tails.make_room()?;
            }
        }
        tails.finish()
    }

    pub fn finish(mut self) -> Result<Intervals> {
        let tails = self.tails()?;
        drop(self.last_use);
        let budget = self.claim.budget();
        let mut crossings = Distribution::new(budget);
        self.crossings.sort_unstable_by_key(|bin| bin.value);
        for equal in self.crossings.chunk_by(|a, b| a.value == b.value) {
            crossings.push(Bin {
                value: equal[0].value,
                count: equal.iter().map(|bin| bin.count).sum(),
            })?;
        }
        Ok(Intervals {
            tails,
            warmup_tails: self
                .warmup_tails
                .unwrap_or_else(|| Distribution::new(budget)),
            closed: self.intervals.finish()?,
            freed: self.freed.finish()?,
            crossings,
            length: self.t,
            counted: self.t - self.warmup,
        })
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
    pub fn recurrent(&self, window: u64) -> Result<u64> {
        Ok(self.closed.up_to(window)?.count)
    }

    /// w(L, T): the size of the last working set.
    pub fn last_size(&self, window: u64) -> Result<u64> {
        Ok(self.tails.up_to(window)?.count)
    }
}

pub struct WorkingSetCurve<'a>(&'a Intervals);

impl Curve for WorkingSetCurve<'_> {
    fn model(&self) -> Model {
        Model::B
    }

    fn at(&self, window: u64) -> Result<Point> {
        let intervals = self.0;
        let held = intervals.closed.capped_sum(window)?
            + intervals.tails.capped_sum(window)?
            + intervals.freed.capped_sum(window)?;
        Ok(Point {
            size: window,
            misses: intervals.counted - intervals.recurrent(window)?,
            resident_sum: held - intervals.warmup_tails.capped_sum(window)?,
        })
    }

    fn end(&self) -> u64 {
        self.0.length
    }

    fn visit_drops(&self, visit: &mut dyn FnMut(u64) -> Result<()>) -> Result<()> {
        self.0.closed.visit_values(visit)
    }
}

pub struct VminCurve<'a>(&'a Intervals);

impl Curve for VminCurve<'_> {
    fn model(&self) -> Model {
        Model::B
    }

    fn at(&self, window: u64) -> Result<Point> {
        let intervals = self.0;
        let kept = intervals.closed.up_to(window)?;
        let steps_between_uses = kept.sum - u128::from(kept.count);
        let steps_in_warmup = u128::from(intervals.crossings.up_to(window)?.count);
        Ok(Point {
            size: window,
            misses: intervals.counted - kept.count,
            resident_sum: u128::from(intervals.counted) + steps_between_uses - steps_in_warmup,
        })
    }

    fn end(&self) -> u64 {
        self.0.closed.greatest().unwrap_or(1)
    }

    fn visit_drops(&self, visit: &mut dyn FnMut(u64) -> Result<()>) -> Result<()> {
        self.0.closed.visit_values(visit)
    }
}
