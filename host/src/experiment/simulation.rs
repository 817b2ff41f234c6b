//! Takes many runs through one trace, in waves if they do not fit in memory together.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;

use super::{Hooks, Input};
use crate::engine::{Fault, FaultKind, Outcome, PageTable, Plan, Pool, Score};
use crate::model::Flow;
use crate::model::text::{bytes, counted};

/// What a simulation may use.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub jobs: usize,
    /// In bytes.
    pub memory: u64,
}

/// Each plan's outcome on a whole pass over `input`. An interrupt is an error.
pub fn simulate(
    input: &mut Input,
    plans: Vec<Plan>,
    budget: Budget,
    hooks: &mut dyn Hooks,
) -> Result<Vec<Outcome>> {
    let mut simulation = Simulation::new(plans, budget);
    simulation.run(input, hooks)?;
    Ok(simulation.outcomes())
}

pub struct Simulation {
    plans: Vec<Plan>,
    budget: Budget,
    pool: Pool,
    /// The runs in the pool, by index.
    active: BTreeSet<usize>,
    /// The runs left for a later wave.
    waiting: BTreeSet<usize>,
    /// The outcomes of the runs that are neither.
    settled: Vec<Option<Outcome>>,
    /// The active runs are known to fit the budget with up to so many distinct pages.
    fits_until: u64,
    started_at: BTreeMap<usize, u64>,
    waves_done: usize,
    /// Whether a policy that refuses its settings ends the whole simulation.
    heeds_refusals: bool,
}

impl Simulation {
    pub fn new(plans: Vec<Plan>, budget: Budget) -> Self {
        // Handing batches to another core costs a lone run more than it does to run them.
        let budget = Budget {
            jobs: if plans.len() == 1 { 1 } else { budget.jobs },
            ..budget
        };
        let pool = Pool::new(budget.jobs, plans.len());
        let (waiting, settled) = ((0..plans.len()).collect(), vec![None; plans.len()]);
        Self {
            plans,
            budget,
            pool,
            active: BTreeSet::new(),
            waiting,
            settled,
            fits_until: 0,
            started_at: BTreeMap::new(),
            waves_done: 0,
            heeds_refusals: true,
        }
    }

    /// A policy that refuses its settings then fails only its own run.
    pub fn despite_refusals(self) -> Self {
        Self {
            heeds_refusals: false,
            ..self
        }
    }

    pub fn waves_done(&self) -> usize {
        self.waves_done
    }

    pub fn plans(&self) -> &[Plan] {
        &self.plans
    }

    /// Whether a run has been through the whole trace, or has failed for want of memory.
    pub fn is_settled(&self, index: usize) -> bool {
        self.settled[index].is_some()
    }

    /// Runs every plan from the start of `input`. After an interrupt, which is an error, the outcomes are those so far.
    pub fn run(&mut self, input: &mut Input, hooks: &mut dyn Hooks) -> Result<()> {
        if self.plans.iter().any(|plan| plan.policy.info().looks_ahead) {
            input.survey(true)?;
        }
        for wave in 1.. {
            input.rewind()?;
            self.start_wave(input, hooks)?;
            if wave > 1 {
                tracing::info!(
                    "{}: wave {wave} has {}",
                    input.name(),
                    counted(self.active.len() as u64, "run")
                );
            }
            self.pass(input, hooks, wave == 1)?;
            for (index, outcome) in self.pool.outcomes() {
                self.settled[index] = Some(outcome);
            }
            (self.pool, self.active) = (
                Pool::new(self.budget.jobs, self.waiting.len()),
                BTreeSet::new(),
            );
            self.waves_done = wave;
            if self.waiting.is_empty() {
                break;
            }
            hooks.between(self, input)?;
            if wave == 1 {
                let (runs, limit) = (
                    counted(self.plans.len() as u64, "run"),
                    bytes(self.budget.memory),
                );
                tracing::warn!(
                    "{}: its {runs} do not fit in {limit} (--max-memory) at once, so they go in waves",
                    input.name()
                );
            }
        }
        Ok(())
    }

    /// The time t of the first reference that a run saw, if it joined in the middle of the pass.
    pub fn started_at(&self, index: usize) -> Option<u64> {
        self.started_at.get(&index).copied()
    }

    fn join(&mut self, plan: Plan, input: &Input, start: u64, hooks: &mut dyn Hooks) -> Result<()> {
        let index = self.plans.len();
        tracing::info!("{}: {plan} joins at reference {start}", input.name());
        self.pool
            .add(index, plan.clone(), hooks.observers(index, &plan, input)?);
        self.active.insert(index);
        self.started_at.insert(index, start);
        self.plans.push(plan);
        self.settled.push(None);
        self.fits_until = 0;
        Ok(())
    }

    /// Where each run stands. One that is still waiting has counted nothing.
    pub fn outcomes(&mut self) -> Vec<Outcome> {
        let mut outcomes: Vec<_> = self
            .settled
            .iter()
            .map(|it| it.clone().unwrap_or_else(|| Ok(Score::default())))
            .collect();
        self.pool
            .outcomes()
            .into_iter()
            .for_each(|(index, outcome)| outcomes[index] = outcome);
        self.share_fatal_faults(&mut outcomes);
        outcomes
    }

    /// Which runs shared a process with one that died depends on the number of threads, and results must not. So all
    /// the runs of that plugin fail.
    fn share_fatal_faults(&self, outcomes: &mut [Outcome]) {
        let is_bystander = |outcome: &Outcome| {
            outcome
                .as_ref()
                .err()
                .is_none_or(|fault| fault.cause == Fault::BYSTANDER)
        };
        let checksum = |plan: &Plan| {
            plan.policy
                .info()
                .plugin
                .as_ref()
                .map(|file| file.sha256.clone())
        };
        let mut dead = BTreeSet::new();
        for (index, culprit) in self.plans.iter().enumerate() {
            let Err(
                fault @ Fault {
                    kind: FaultKind::Fatal,
                    ..
                },
            ) = outcomes[index].clone()
            else {
                continue;
            };
            if is_bystander(&outcomes[index]) || !dead.insert(checksum(culprit)) {
                continue;
            }
            let shared = Fault::new(
                FaultKind::Fatal,
                format!("lost with the run of {culprit}: {fault}"),
            );
            let of_plugin = |plan: &Plan| {
                Arc::ptr_eq(&plan.policy.factory, &culprit.policy.factory)
                    || checksum(plan) == checksum(culprit)
            };
            for (_, outcome) in self
                .plans
                .iter()
                .zip(&mut *outcomes)
                .filter(|(plan, it)| of_plugin(plan) && is_bystander(it))
            {
                *outcome = Err(shared.clone());
            }
        }
    }

    fn start_wave(&mut self, input: &Input, hooks: &mut dyn Hooks) -> Result<()> {
        self.active = std::mem::take(&mut self.waiting);
        self.fits_until = 0;
        self.fit(input, hooks);
        for &index in &self.active {
            self.pool.add(
                index,
                self.plans[index].clone(),
                hooks.observers(index, &self.plans[index], input)?,
            );
        }
        for (index, outcome) in self.pool.outcomes() {
            if let (
                Err(
                    fault @ Fault {
                        kind: FaultKind::Refused,
                        ..
                    },
                ),
                true,
            ) = (outcome, self.heeds_refusals)
            {
                return Err(self.plans[index].blame(fault));
            }
        }
        Ok(())
    }

    fn pass(&mut self, input: &mut Input, hooks: &mut dyn Hooks, is_first: bool) -> Result<()> {
        loop {
            hooks.between(self, input)?;
            let mut batch = self.pool.buffer();
            let start = input.position() + 1;
            let flow = input.read(&mut batch, hooks.patience(input))?;
            hooks
                .arrivals()
                .into_iter()
                .try_for_each(|plan| self.join(plan, input, start, hooks))?;
            let shed = self.fit(input, hooks);
            self.pool.remove(&shed);
            if is_first && !batch.ids.is_empty() {
                hooks.batch(batch.view());
            }
            self.pool.advance(batch);
            if flow == Flow::End {
                return Ok(());
            }
        }
    }

    /// Takes runs out of the wave until the rest fit the budget, and returns them. It never takes the last.
    ///
    /// The number of distinct pages is not known beforehand, so a first wave starts with every run and sheds them as
    /// pages appear. An experiment that fits then costs no extra pass.
    fn fit(&mut self, input: &Input, hooks: &dyn Hooks) -> Vec<usize> {
        let known = input.known_pages();
        if known < self.fits_until {
            return Vec::new();
        }
        let pages = if input.extent().is_some() {
            known
        } else {
            known + known / 16
        };
        self.fits_until = pages + 1;
        let footprint = |index: usize| u128::from(self.plans[index].footprint(pages));
        let mut needed = u128::from(PageTable::footprint(pages))
            + self
                .active
                .iter()
                .map(|&index| footprint(index))
                .sum::<u128>();
        let mut shed = Vec::new();
        // An eighth is kept back for batches, and for freed memory that the allocator holds on to.
        while needed > (self.budget.memory - self.budget.memory / 8).into() && self.active.len() > 1
        {
            shed.extend(
                self.active
                    .pop_last()
                    .inspect(|&index| needed -= footprint(index)),
            );
        }
        if input.can_rewind() && !hooks.follows() {
            self.waiting.extend(&shed);
        } else {
            let cause = format!(
                "it does not fit in {} (--max-memory) beside the other runs, and cannot wait for another pass; ask for fewer runs, or replay a file",
                bytes(self.budget.memory)
            );
            shed.iter().for_each(|&index| {
                self.settled[index] = Some(Err(Fault::new(FaultKind::Failed, &cause)))
            });
        }
        shed
    }
}
