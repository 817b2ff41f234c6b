//! Gathers the curves of the policies that have an exact one.

use pagemata_base::Result;
use pagemata_engine::{Batch, Policy};
use pagemata_replay::{Hooks, Input};

use super::intervals::{IntervalPass, Intervals};
use super::monotone::Curve;
use super::stack::{LruCurve, StackPass};

/// The built-in policies whose curves one pass gives.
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
        if info.plugin.is_some() {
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
}

impl CurvePass {
    pub fn new(wanted: &[ExactPolicy]) -> Self {
        let needs_stack = wanted.contains(&ExactPolicy::Lru);
        let needs_intervals = wanted.iter().any(|&policy| policy != ExactPolicy::Lru);
        Self {
            stack: needs_stack.then(StackPass::default),
            intervals: needs_intervals.then(IntervalPass::default),
        }
    }

    /// Makes a pass of its own.
    pub fn over(mut self, input: &mut Input) -> Result<Curves> {
        input.scan(|batch| {
            self.batch(batch);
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
        if let Some(stack) = &mut self.stack {
            stack.add(batch);
        }
        if let Some(intervals) = &mut self.intervals {
            intervals.add(batch);
        }
    }
}

/// It is a bug to ask for a curve that the pass was not asked to gather.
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

    pub fn of(&self, policy: ExactPolicy) -> Box<dyn Curve + '_> {
        match policy {
            ExactPolicy::Lru => Box::new(self.lru.as_ref().expect("the pass gathered distances")),
            ExactPolicy::WorkingSet => Box::new(self.intervals().working_set()),
            ExactPolicy::Vmin => Box::new(self.intervals().vmin()),
        }
    }
}
