//! Gathers the curves of the policies that have an exact one.

use pagemata_base::{Budget, MemoryBudget, Result};
use pagemata_engine::{Batch, Policy};
use pagemata_replay::{Hooks, Input, TraceSize};

use super::intervals::{IntervalPass, Intervals};
use super::monotone::Curve;
use super::optimum::{OptimumPass, OptimumThread};
use super::stack::StackPass;
use super::stack_curve::StackCurve;

/// The built-in policies whose curves one pass gives on every trace. For `opt` it does on most; see
/// [`CurvePass::with_optimum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExactPolicy {
    Lru,
    WorkingSet,
    Vmin,
}

impl ExactPolicy {
    pub const ALL: [Self; 3] = [Self::Lru, Self::WorkingSet, Self::Vmin];

    pub fn name(self) -> &'static str {
        match self {
            Self::Lru => "lru",
            Self::WorkingSet => "ws",
            Self::Vmin => "vmin",
        }
    }

    pub fn of(policy: &Policy) -> Option<Self> {
        let info = policy.info();
        if info.plugin.is_some() || policy.io.prefetcher.is_some() {
            return None;
        }
        Self::ALL
            .into_iter()
            .find(|exact| exact.name() == info.name)
    }
}

/// As a hook, it shares the pass of a simulation.
pub struct CurvePass {
    stack: Option<StackPass>,
    intervals: Option<IntervalPass>,
    optimum: Option<OptimumPass>,
    /// It stands in for `optimum`.
    optimum_thread: Option<OptimumThread>,
}

impl CurvePass {
    pub fn new(wanted: &[ExactPolicy], budget: &MemoryBudget) -> Self {
        let needs_stack = wanted.contains(&ExactPolicy::Lru);
        let needs_intervals = wanted.iter().any(|&policy| policy != ExactPolicy::Lru);
        Self {
            stack: needs_stack.then(|| StackPass::new(budget)),
            intervals: needs_intervals.then(|| IntervalPass::new(budget)),
            optimum: None,
            optimum_thread: None,
        }
    }

    /// Gathers the curve of `opt` too, unless the trace proves to be one that it cannot
    /// [follow](OptimumPass::follows).
    pub fn with_optimum(mut self, budget: &MemoryBudget) -> Self {
        self.optimum = Some(OptimumPass::new(budget));
        self
    }

    /// The same on another core if there is one, for a trace of so many pages that it is known to
    /// follow.
    pub fn with_optimum_beside(mut self, pages: u64, budget: &Budget) -> Self {
        self.optimum_thread = OptimumThread::start(pages, budget);
        match self.optimum_thread {
            Some(_) => self,
            None => self.with_optimum(&budget.memory),
        }
    }

    /// About the most bytes that gathering the curve of every [`ExactPolicy`] takes.
    pub fn footprint(trace: TraceSize, budget: &MemoryBudget) -> u64 {
        let pages = trace.distinct_pages;
        StackPass::footprint(pages, budget)
            + IntervalPass::footprint(pages, trace.references, budget)
    }

    /// Makes a pass of its own, or several if the curves do not fit in memory together.
    pub fn over(mut self, input: &mut Input) -> Result<Curves> {
        let mut postpones_intervals = false;
        let mut postpones_optimum = false;
        input.scan_with(|batch, input| {
            self.plan_for(input.planned_pages());
            let must_make_way = || input.memory().room() == 0 && input.can_rewind();
            if (self.stack.is_some() || self.intervals.is_some()) && must_make_way() {
                postpones_optimum |= self.optimum.take().is_some();
            }
            if self.stack.is_some() && must_make_way() {
                postpones_intervals |= self.intervals.take().is_some();
            }
            input.check_memory();
            self.add(batch)
        })?;
        let mut curves = self.finish()?;
        if postpones_intervals {
            let pass = Self::new(&[ExactPolicy::WorkingSet], input.memory());
            curves.intervals = pass.over(input)?.intervals;
        }
        if postpones_optimum {
            let pass = Self::new(&[], input.memory()).with_optimum(input.memory());
            curves.optimum = pass.over(input)?.optimum;
        }
        Ok(curves)
    }

    fn plan_for(&mut self, pages: u64) {
        if let Some(stack) = &mut self.stack {
            stack.plan_for(pages);
        }
        if let Some(intervals) = &mut self.intervals {
            intervals.plan_for(pages);
        }
        if let Some(optimum) = &mut self.optimum {
            optimum.plan_for(pages);
        }
    }

    pub(super) fn add(&mut self, batch: Batch) -> Result<()> {
        if let Some(stack) = &mut self.stack {
            stack.add(batch)?;
        }
        if let Some(intervals) = &mut self.intervals {
            intervals.add(batch)?;
        }
        if !OptimumPass::follows(batch.id_bound.into(), !batch.frees.is_empty()) {
            self.optimum = None;
        }
        if let Some(optimum) = &mut self.optimum {
            optimum.add(batch.ids, batch.id_bound, batch.counted)?;
        }
        if let Some(thread) = &self.optimum_thread {
            thread.add(batch);
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Curves> {
        let optimum = match self.optimum_thread {
            Some(thread) => Some(thread.finish()?),
            None => self.optimum.map(OptimumPass::finish).transpose()?,
        };
        Ok(Curves {
            lru: self.stack.map(StackPass::finish).transpose()?,
            intervals: self.intervals.map(IntervalPass::finish).transpose()?,
            optimum,
        })
    }
}

impl Hooks for CurvePass {
    fn batch(&mut self, batch: Batch, input: &Input) -> Result<()> {
        self.plan_for(input.planned_pages());
        self.add(batch)
    }
}

/// It is a bug to ask for the curve of an [`ExactPolicy`] that the pass was not asked to gather.
pub struct Curves {
    lru: Option<StackCurve>,
    intervals: Option<Intervals>,
    optimum: Option<StackCurve>,
}

impl Curves {
    pub fn intervals(&self) -> &Intervals {
        self.intervals
            .as_ref()
            .expect("the pass gathered intervals")
    }

    /// The curve of `opt`. None unless the pass was asked for it, and could follow the trace.
    pub fn optimum(&self) -> Option<impl Curve> {
        self.optimum.as_ref()
    }

    pub fn of(&self, policy: ExactPolicy) -> Box<dyn Curve + '_> {
        match policy {
            ExactPolicy::Lru => Box::new(self.lru.as_ref().expect("the pass gathered distances")),
            ExactPolicy::WorkingSet => Box::new(self.intervals().working_set()),
            ExactPolicy::Vmin => Box::new(self.intervals().vmin()),
        }
    }
}
