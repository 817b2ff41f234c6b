//! The runs of one thread.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::{io, mem};

use crate::batch::BatchBuf;
use crate::failure::Failure;
use crate::policy::Plan;
use crate::referee::PassedSteps;
use crate::run::{Outcome, Run};
use crate::steps::Steps;

/// Sees each batch of one run, warm-up included, after the referee has passed it. It is called on
/// the run's thread.
pub trait Observer: Send {
    /// An error fails the run.
    fn observe(&mut self, steps: PassedSteps) -> io::Result<()>;
}

struct Member {
    plan: Plan,
    /// A run is freed as soon as it fails.
    run: Result<Run, Failure>,
    observers: Vec<Box<dyn Observer>>,
}

pub struct Lane {
    /// By the key that the pool's owner gave each.
    members: BTreeMap<usize, Member>,
    /// One buffer that is lent to each run in its turn, so that many runs take no more memory for
    /// their steps than one. None if each run is to keep the steps of its last batch.
    shared_steps: Option<Steps>,
}

impl Lane {
    pub fn sharing_steps() -> Self {
        Self {
            members: BTreeMap::new(),
            shared_steps: Some(Steps::default()),
        }
    }

    pub fn keeping_steps() -> Self {
        Self {
            members: BTreeMap::new(),
            shared_steps: None,
        }
    }

    pub fn add(&mut self, key: usize, plan: Plan, observers: Vec<Box<dyn Observer>>) {
        // A policy that hangs as it starts should cost one timeout, and not one for each size.
        let run = if self.last_run_lost_the_worker_of(&plan) {
            Err(Failure::bystander())
        } else {
            Run::new(&plan)
        };
        self.members.insert(
            key,
            Member {
                plan,
                run,
                observers,
            },
        );
    }

    fn last_run_lost_the_worker_of(&self, plan: &Plan) -> bool {
        let Some((_, last)) = self.members.last_key_value() else {
            return false;
        };
        let is_same_code = Arc::ptr_eq(&last.plan.policy.factory, &plan.policy.factory);
        is_same_code && last.run.as_ref().is_err_and(Failure::lost_its_worker)
    }

    pub fn remove(&mut self, key: usize) {
        self.members.remove(&key);
    }

    /// Takes each run through all of the batches, before the next run has its turn.
    pub fn advance(&mut self, batches: &[Arc<BatchBuf>]) {
        if batches.is_empty() {
            return;
        }
        for member in self.members.values_mut() {
            let Ok(run) = &mut member.run else { continue };
            if let Some(shared) = &mut self.shared_steps {
                mem::swap(shared, &mut run.steps);
            }
            let advanced = advance_run(run, &mut member.observers, batches);
            if let Some(shared) = &mut self.shared_steps {
                mem::swap(shared, &mut run.steps);
            }
            if let Err(failure) = advanced {
                member.run = Err(failure);
            }
        }
    }

    pub fn outcomes(&mut self) -> Vec<(usize, Outcome)> {
        let mut outcomes = Vec::new();
        for (&key, member) in &mut self.members {
            let outcome = match &mut member.run {
                Ok(run) => run.score(),
                Err(failure) => Err(failure.clone()),
            };
            if let Err(failure) = &outcome {
                member.run = Err(failure.clone());
            }
            outcomes.push((key, outcome));
        }
        outcomes
    }

    pub fn run(&self, key: usize) -> Result<&Run, Failure> {
        self.members[&key].run.as_ref().map_err(Failure::clone)
    }

    pub fn run_mut(&mut self, key: usize) -> Result<&mut Run, Failure> {
        let member = self.members.get_mut(&key).expect("the run was added");
        member.run.as_mut().map_err(|failure| failure.clone())
    }
}

fn advance_run(
    run: &mut Run,
    observers: &mut [Box<dyn Observer>],
    batches: &[Arc<BatchBuf>],
) -> Result<(), Failure> {
    for batch in batches {
        run.advance(batch.view())?;
        for observer in observers.iter_mut() {
            let observed = observer.observe(run.passed(batch.view()));
            observed.map_err(|cause| Failure::failed(cause.to_string()))?;
        }
    }
    Ok(())
}
