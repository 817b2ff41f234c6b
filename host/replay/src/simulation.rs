//! Many runs on one trace, and where each of them stands.

use std::collections::{BTreeMap, BTreeSet};

use pagemata_base::Budget;
use pagemata_base::text::bytes;
use pagemata_engine::{Failure, FailureKind, Observer, Outcome, PageTable, Plan, Pool, Score};

/// From the first free, a policy with a queue keeps an index into it, and the host keeps one of the
/// live pages. Each takes about so much for each page.
const FREES_BYTES_PER_PAGE: u64 = 8;

/// Runs are known by the index of their plan. Each is waiting for a wave, active in this one, or
/// finished.
pub struct Simulation {
    plans: Vec<Plan>,
    pub(crate) budget: Budget,
    pub(crate) pool: Pool,
    waiting: BTreeSet<usize>,
    active: BTreeSet<usize>,
    finished: Vec<Option<Outcome>>,
    /// The active runs are known to fit the budget while there are fewer distinct pages than this.
    fits_below: u64,
    /// For each run that joined in the middle of the trace, the time t of its first reference.
    started_at: BTreeMap<usize, u64>,
    /// Whether a policy that refuses its settings ends the whole simulation.
    pub(crate) stops_at_refusal: bool,
}

impl Simulation {
    pub fn new(plans: Vec<Plan>, mut budget: Budget) -> Self {
        // Handing batches to another core costs a lone run more than it does to run them.
        if plans.len() == 1 {
            budget.jobs = Budget::ONE_THREAD.jobs;
        }
        Self {
            budget,
            pool: Pool::new(budget.jobs.get(), plans.len()),
            waiting: (0..plans.len()).collect(),
            active: BTreeSet::new(),
            finished: vec![None; plans.len()],
            plans,
            fits_below: 0,
            started_at: BTreeMap::new(),
            stops_at_refusal: true,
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
        self.finished[index].is_some()
    }

    /// The time t of the first reference that a run saw, if it joined in the middle of the trace.
    pub fn started_at(&self, index: usize) -> Option<u64> {
        self.started_at.get(&index).copied()
    }

    /// Where each run stands. One that is still waiting has counted nothing.
    pub fn outcomes(&mut self) -> Vec<Outcome> {
        let so_far = |finished: &Option<Outcome>| finished.clone().unwrap_or(Ok(Score::default()));
        let mut outcomes: Vec<_> = self.finished.iter().map(so_far).collect();
        for (index, outcome) in self.pool.outcomes() {
            outcomes[index] = outcome;
        }
        self.share_worker_deaths(&mut outcomes);
        outcomes
    }

    /// Which runs shared a worker with one that died depends on the number of threads, and results
    /// must not. So all the runs of that plugin fail.
    fn share_worker_deaths(&self, outcomes: &mut [Outcome]) {
        let mut first_deaths = BTreeMap::new();
        for (plan, outcome) in self.plans.iter().zip(&*outcomes) {
            if let Err(death) = outcome
                && death.kind == FailureKind::WorkerDied
            {
                let checksum = plan.policy.info().checksum();
                first_deaths
                    .entry(checksum)
                    .or_insert_with(|| format!("lost with the run of {plan}: {death}"));
            }
        }
        for (plan, outcome) in self.plans.iter().zip(outcomes) {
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

    /// Makes every waiting run active. None is in the pool until it is [started](Self::start).
    pub(crate) fn open_wave(&mut self) {
        self.active = std::mem::take(&mut self.waiting);
        self.fits_below = 0;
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
        self.finished.push(None);
        self.active.insert(index);
        self.started_at.insert(index, first_time);
        self.fits_below = 0;
        index
    }

    /// Keeps the active runs' outcomes, and frees their memory.
    pub(crate) fn close_wave(&mut self) {
        for (index, outcome) in self.pool.outcomes() {
            self.finished[index] = Some(outcome);
        }
        self.active.clear();
        self.pool = Pool::new(self.budget.jobs.get(), self.waiting.len());
    }

    /// Takes runs out of the wave until the rest fit the budget, and returns them. It never takes
    /// the last.
    ///
    /// The number of distinct pages is not known beforehand, so a first wave starts with every run
    /// and sheds them as pages appear. Runs that fit together then cost no extra pass.
    pub(crate) fn shed_runs(
        &mut self,
        known_pages: u64,
        more_may_come: bool,
        has_frees: bool,
    ) -> Vec<usize> {
        if known_pages < self.fits_below {
            return Vec::new();
        }
        let headroom = if more_may_come { known_pages / 16 } else { 0 };
        let pages = known_pages + headroom;
        self.fits_below = pages + 1;

        let for_frees = u128::from(if has_frees {
            pages * FREES_BYTES_PER_PAGE
        } else {
            0
        });
        let footprint = |index: usize| u128::from(self.plans[index].footprint(pages)) + for_frees;
        let mut needed = u128::from(PageTable::footprint(pages)) + for_frees;
        needed += self.active.iter().copied().map(footprint).sum::<u128>();
        // An eighth is kept back for batches, and for freed memory that the allocator holds on to.
        let available = u128::from(self.budget.memory - self.budget.memory / 8);
        let mut shed = Vec::new();
        while needed > available
            && self.active.len() > 1
            && let Some(index) = self.active.pop_last()
        {
            needed -= footprint(index);
            shed.push(index);
        }
        shed
    }

    /// Leaves runs that were shed for a later wave.
    pub(crate) fn postpone(&mut self, shed: &[usize]) {
        self.waiting.extend(shed);
    }

    /// Fails runs that were shed, and cannot wait for a later wave.
    pub(crate) fn give_up(&mut self, shed: &[usize]) {
        for &index in shed {
            self.finished[index] = Some(Err(Failure::failed(format!(
                "it does not fit in {} (--max-memory) beside the other runs, and cannot wait for \
                 another pass; ask for fewer runs, or replay a file",
                bytes(self.budget.memory)
            ))));
        }
    }
}
