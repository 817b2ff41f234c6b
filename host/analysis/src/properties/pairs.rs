//! Has runs of a simulation each taken beside a run at the next size.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use pagemata_base::{Result, lock};
use pagemata_engine::{Observer, PassedSteps, Plan, Tally};
use pagemata_replay::{Hooks, Input};

use super::stepwise::{StepsHeld, StepwiseChecker};

/// The companion keeps the steps of a batch for itself.
const STEPS_BYTES: u64 = 96 << 10;

#[derive(Clone, Copy, Default)]
pub struct PairFindings {
    /// The counts of the run at the next size.
    pub next: Tally,
    pub held: StepsHeld,
}

/// It is written on the run's thread, and read on the caller's when the run has ended.
#[derive(Clone, Default)]
struct SharedFindings(Arc<Mutex<PairFindings>>);

#[derive(Default)]
pub struct Pairs {
    /// By the index of the smaller run.
    findings: BTreeMap<usize, SharedFindings>,
}

impl Pairs {
    /// Asks for a companion for the run with this index.
    pub fn add(&mut self, index: usize) {
        self.findings.insert(index, SharedFindings::default());
    }

    /// A run without a companion has empty findings.
    pub fn findings(&self, index: usize) -> PairFindings {
        let shared = self.findings.get(&index);
        shared.map(|shared| *lock(&shared.0)).unwrap_or_default()
    }
}

fn at_next_size(plan: &Plan) -> Plan {
    plan.policy.at(plan.size.value() + 1)
}

impl Hooks for Pairs {
    fn observers(
        &mut self,
        index: usize,
        plan: &Plan,
        _input: &Input,
    ) -> Result<Vec<Box<dyn Observer>>> {
        let Some(findings) = self.findings.get(&index) else {
            return Ok(Vec::new());
        };
        Ok(vec![Box::new(PairObserver {
            next_plan: at_next_size(plan),
            checker: StepwiseChecker::new(plan.size.value()),
            findings: findings.clone(),
        })])
    }

    fn observers_footprint(&self, index: usize, plan: &Plan, pages: u64) -> u64 {
        if !self.findings.contains_key(&index) {
            return 0;
        }
        let for_checker = StepwiseChecker::footprint(pages) + STEPS_BYTES;
        plan.footprint(pages).saturating_add(for_checker)
    }
}

struct PairObserver {
    next_plan: Plan,
    checker: StepwiseChecker,
    findings: SharedFindings,
}

impl Observer for PairObserver {
    fn companion(&self) -> Option<Plan> {
        Some(self.next_plan.clone())
    }

    fn observe_pair(&mut self, small: PassedSteps, large: PassedSteps, next: Tally) {
        self.checker.observe(small, large);
        *lock(&self.findings.0) = PairFindings {
            next,
            held: self.checker.held,
        };
    }
}
