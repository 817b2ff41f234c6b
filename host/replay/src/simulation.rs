//! Many runs on one trace, and where each of them stands.

use std::collections::{BTreeMap, BTreeSet};

use pagemata_base::text::bytes;
use pagemata_base::{Budget, Claim};
use pagemata_engine::{Failure, FailureKind, Observer, Outcome, Plan, Pool, Score};

/// What is kept of each run, whether or not it is active.
const RECORD_BYTES: u64 = (size_of::<Plan>() + size_of::<Outcome>() + 16) as u64;

/// Runs are known by the index of their plan. Each is waiting for a wave, active in this one, or
/// finished.
pub struct Simulation {
    plans: Vec<Plan>,
    pub(crate) budget: Budget,
    pub(crate) pool: Pool,
    waiting: BTreeSet<usize>,
    active: BTreeSet<usize>,
    /// Those of the active runs are as they were when they were last asked for.
    outcomes: Vec<Outcome>,
    /// For each run that joined in the middle of the trace, the time t of its first reference.
    started_at: BTreeMap<usize, u64>,
    /// Whether a policy that refuses its settings ends the whole simulation.
    pub(crate) stops_at_refusal: bool,
    records_claim: Claim,
    active_claim: Claim,
}

/// What the runs of a wave have to fit in.
pub(crate) struct Fit<'a> {
    pub room: u64,
    /// The bytes of the run with this index and this plan.
    pub footprint: &'a dyn Fn(usize, &Plan) -> u64,
}

impl Simulation {
    pub fn new(plans: Vec<Plan>, budget: &Budget) -> Self {
        let mut records_claim = budget.memory.claim();
        records_claim.set(plans.len() as u64 * RECORD_BYTES);
        Self {
            budget: budget.clone(),
            pool: Pool::new(plans.len(), budget),
            waiting: (0..plans.len()).collect(),
            active: BTreeSet::new(),
            outcomes: vec![Ok(Score::default()); plans.len()],
            plans,
            started_at: BTreeMap::new(),
            stops_at_refusal: true,
            records_claim,
            active_claim: budget.memory.claim(),
        }
    }

    /// A policy that refuses its settings then fails only its own run.
    pub fn despite_refusals(self) -> Self {
        Self {
            stops_at_refusal: false,
            ..self
        }
    }

    pub fn plans(&self) -> &[Plan] {
        &self.plans
    }

    /// Whether a run's wave has ended, or it has failed for want of memory.
    pub fn is_finished(&self, index: usize) -> bool {
        !self.waiting.contains(&index) && !self.active.contains(&index)
    }

    /// The time t of the first reference that a run saw, if it joined in the middle of the trace.
    pub fn started_at(&self, index: usize) -> Option<u64> {
        self.started_at.get(&index).copied()
    }

    /// Brings the [`outcomes`](Self::outcomes) of the active runs up to date.
    pub fn update_outcomes(&mut self) {
        for (index, outcome) in self.pool.outcomes() {
            self.outcomes[index] = outcome;
        }
        self.share_worker_deaths();
    }

    /// Where each run stood at the last update, or when its wave ended. One that is still waiting
    /// has counted nothing.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// Which runs shared a worker with one that died depends on the number of threads, and results
    /// must not. So all the runs of that plugin fail.
    fn share_worker_deaths(&mut self) {
        let mut first_deaths = BTreeMap::new();
        for (plan, outcome) in self.plans.iter().zip(&self.outcomes) {
            if let Err(death) = outcome
                && death.kind == FailureKind::WorkerDied
            {
                let checksum = plan.policy.info().checksum();
                first_deaths
                    .entry(checksum)
                    .or_insert_with(|| format!("lost with the run of {plan}: {death}"));
            }
        }
        if first_deaths.is_empty() {
            return;
        }
        for (plan, outcome) in self.plans.iter().zip(&mut self.outcomes) {
            let has_own_failure = outcome
                .as_ref()
                .is_err_and(|failure| failure.kind != FailureKind::Bystander);
            if let Some(cause) = first_deaths.get(&plan.policy.info().checksum())
                && !has_own_failure
            {
                *outcome = Err(Failure::new(FailureKind::Bystander, cause));
            }
        }
    }

    pub(crate) fn has_waiting_runs(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub(crate) fn active_runs(&self) -> Vec<usize> {
        self.active.iter().copied().collect()
    }

    /// The bytes that the active runs may take, beside all else that the operation has claimed.
    pub(crate) fn room(&self) -> u64 {
        self.active_claim.room()
    }

    /// Makes the first waiting runs active: as many as fit, and at least one. None is in the pool
    /// until it is [started](Self::start).
    pub(crate) fn open_wave(&mut self, fit: &Fit) {
        let mut needed = 0u64;
        while let Some(&index) = self.waiting.first() {
            let with_this_run = needed.saturating_add((fit.footprint)(index, &self.plans[index]));
            if with_this_run > fit.room && !self.active.is_empty() {
                break;
            }
            needed = with_this_run;
            self.waiting.remove(&index);
            self.active.insert(index);
        }
        self.active_claim.set(needed);
    }

    pub(crate) fn start(&mut self, index: usize, observers: Vec<Box<dyn Observer>>) {
        self.pool.add(index, self.plans[index].clone(), observers);
    }

    /// Adds an active run, whose first reference has the time `first_time`. Returns its index.
    pub(crate) fn add_late(&mut self, plan: Plan, first_time: u64) -> usize {
        let index = self.plans.len();
        self.plans.push(Plan {
            starts_late: true,
            ..plan
        });
        self.outcomes.push(Ok(Score::default()));
        self.records_claim.add(RECORD_BYTES);
        self.active.insert(index);
        self.started_at.insert(index, first_time);
        index
    }

    /// Keeps the active runs' outcomes, and frees their memory.
    pub(crate) fn close_wave(&mut self) {
        self.update_outcomes();
        self.active.clear();
        self.pool = Pool::new(self.waiting.len(), &self.budget);
        self.active_claim.set(0);
    }

    /// Puts active runs back among the waiting ones until the rest fit. It never takes the last.
    ///
    /// The number of distinct pages is not known beforehand, so a first wave starts with every run
    /// that fits so far, and sheds them as pages appear. Runs that fit together then cost no extra
    /// pass.
    pub(crate) fn shed_runs(&mut self, fit: &Fit) {
        let footprint = |&index: &usize| u128::from((fit.footprint)(index, &self.plans[index]));
        let mut needed: u128 = self.active.iter().map(footprint).sum();
        let mut shed = Vec::new();
        while needed > u128::from(fit.room)
            && self.active.len() > 1
            && let Some(index) = self.active.pop_last()
        {
            needed -= footprint(&index);
            self.outcomes[index] = Ok(Score::default());
            shed.push(index);
        }
        self.pool.remove(&shed);
        self.waiting.extend(shed);
        self.active_claim
            .set(u64::try_from(needed).unwrap_or(u64::MAX));
    }

    /// Fails the waiting runs, where there can be no later wave.
    pub(crate) fn give_up_waiting_runs(&mut self) {
        for index in std::mem::take(&mut self.waiting) {
            self.outcomes[index] = Err(Failure::failed(format!(
                "it does not fit in {} (--max-memory) beside the other runs, and cannot wait for \
                 another pass; ask for fewer runs, or replay a file",
                bytes(self.budget.memory.limit())
            )));
        }
    }
}
