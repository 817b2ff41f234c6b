//! The runs of one thread.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;
use std::{io, mem};

use pagemata_base::Threads;

use super::balance::Cost;
use crate::audit::Twin;
use crate::batch::{Batch, BatchBuf};
use crate::failure::Failure;
use crate::policy::Plan;
use crate::referee::PassedSteps;
use crate::run::Run;
use crate::score::{Outcome, Score};
use crate::steps::Steps;
use crate::tally::Tally;

/// Sees each batch of one run, warm-up included, after the referee has passed it. It is called on
/// the run's thread.
pub trait Observer: Send {
    /// An error fails the run.
    fn observe(&mut self, _steps: PassedSteps) -> io::Result<()> {
        Ok(())
    }

    /// A second run, to be taken in step with the observed one. Its failure is that run's too.
    fn companion(&self) -> Option<Plan> {
        None
    }

    /// Sees both runs' steps on a batch, and the companion's counts so far.
    fn observe_pair(&mut self, _steps: PassedSteps, _companion: PassedSteps, _tally: Tally) {}
}

/// An observer, with the companion that it has asked for.
struct Attached {
    observer: Box<dyn Observer>,
    companion: Option<Run>,
}

impl Attached {
    fn new(observer: Box<dyn Observer>) -> Result<Self, Failure> {
        let companion = observer.companion().as_ref().map(Run::new).transpose()?;
        Ok(Self {
            observer,
            companion,
        })
    }

    /// `run` has just taken `batch`.
    fn observe(&mut self, run: &Run, batch: Batch) -> Result<(), Failure> {
        let steps = run.passed(batch);
        let observed = self.observer.observe(steps);
        observed.map_err(|cause| Failure::failed(cause.to_string()))?;
        if let Some(companion) = &mut self.companion {
            companion.advance(batch, |_, _| Ok(()))?;
            self.observer
                .observe_pair(steps, companion.passed(batch), companion.tally());
        }
        Ok(())
    }
}

/// A run, and all that goes with it from lane to lane.
pub struct Member {
    plan: Plan,
    /// A run is freed as soon as it fails.
    run: Result<Run, Failure>,
    observers: Vec<Attached>,
    twin: Option<Box<Twin>>,
    cost: Cost,
}

impl Member {
    fn advance(&mut self, batches: &[Arc<BatchBuf>], shared_steps: &mut Option<Steps>) {
        let Ok(run) = &mut self.run else { return };
        if let Some(shared) = shared_steps {
            mem::swap(shared, &mut run.steps);
        }
        let advanced = advance_run(run, &mut self.observers, &mut self.twin, batches);
        if let Some(shared) = shared_steps {
            mem::swap(shared, &mut run.steps);
        }
        if let Err(failure) = advanced {
            self.fail(failure);
        }
    }

    fn fail(&mut self, failure: Failure) {
        self.run = Err(failure);
        self.observers.clear();
        self.twin = None;
    }
}

pub struct Lane {
    /// By the key that the pool's owner gave each.
    members: BTreeMap<usize, Member>,
    /// One buffer that is lent to each run in its turn, so that many runs take no more memory for
    /// their steps than one. None if each run is to keep the steps of its last batch.
    shared_steps: Option<Steps>,
    /// The batches that its runs have yet to take.
    waiting: Vec<Arc<BatchBuf>>,
    /// The threads that it takes turns with.
    threads: Option<Threads>,
}

impl Lane {
    pub fn taking_turns(threads: Threads) -> Self {
        Self {
            members: BTreeMap::new(),
            waiting: Vec::new(),
            shared_steps: Some(Steps::default()),
            threads: Some(threads),
        }
    }

    pub fn keeping_steps() -> Self {
        Self {
            members: BTreeMap::new(),
            waiting: Vec::new(),
            shared_steps: None,
            threads: None,
        }
    }

    pub fn add(&mut self, key: usize, plan: Plan, observers: Vec<Box<dyn Observer>>, cost: Cost) {
        // A policy that hangs as it starts should cost one timeout, and not one for each size.
        let run = if self.last_run_lost_the_worker_of(&plan) {
            Err(Failure::bystander())
        } else {
            Run::new(&plan)
        };
        let started = run.and_then(|run| {
            let attached: Result<_, _> = observers.into_iter().map(Attached::new).collect();
            Ok((run, attached?, Twin::of(&plan)?.map(Box::new)))
        });
        let (run, observers, twin) = match started {
            Ok((run, attached, twin)) => (Ok(run), attached, twin),
            Err(failure) => (Err(failure), Vec::new(), None),
        };
        let member = Member {
            plan,
            run,
            observers,
            twin,
            cost,
        };
        self.adopt(key, member);
    }

    pub fn adopt(&mut self, key: usize, member: Member) {
        self.members.insert(key, member);
    }

    fn last_run_lost_the_worker_of(&self, plan: &Plan) -> bool {
        let Some((_, last)) = self.members.last_key_value() else {
            return false;
        };
        let is_same_code = Arc::ptr_eq(&last.plan.policy.factory, &plan.policy.factory);
        is_same_code && last.run.as_ref().is_err_and(Failure::lost_its_worker)
    }

    pub fn remove(&mut self, key: usize) -> Option<Member> {
        self.members.remove(&key)
    }

    pub fn runs(&self) -> usize {
        self.members.len()
    }

    pub fn waiting_batches(&self) -> usize {
        self.waiting.len()
    }

    pub fn queue(&mut self, batch: Arc<BatchBuf>) {
        if !self.members.is_empty() {
            self.waiting.push(batch);
        }
    }

    /// Takes each run through all of the waiting batches, before the next run has its turn.
    pub fn catch_up(&mut self) {
        if self.waiting.is_empty() {
            return;
        }
        let _turn = self.threads.as_ref().map(Threads::turn);
        for member in self.members.values_mut() {
            let started = Instant::now();
            member.advance(&self.waiting, &mut self.shared_steps);
            member.cost.add(started.elapsed(), self.waiting.len());
        }
        self.waiting.clear();
    }

    pub fn outcomes(&mut self) -> Vec<(usize, Outcome)> {
        let mut outcomes = Vec::new();
        for (&key, member) in &mut self.members {
            let outcome = match &mut member.run {
                Ok(run) => run.score().map(|score| Score {
                    audit: member.twin.as_deref().map(Twin::audit),
                    ..score
                }),
                Err(failure) => Err(failure.clone()),
            };
            if let Err(failure) = &outcome {
                member.fail(failure.clone());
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
    observers: &mut [Attached],
    twin: &mut Option<Box<Twin>>,
    batches: &[Arc<BatchBuf>],
) -> Result<(), Failure> {
    for batch in batches {
        run.advance(batch.view(), |run, slice| {
            if let Some(twin) = twin {
                twin.follow(slice, run.passed(slice));
            }
            let mut each = observers.iter_mut();
            each.try_for_each(|attached| attached.observe(run, slice))
        })?;
    }
    Ok(())
}
