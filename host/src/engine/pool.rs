//! Shares batches with many runs on a pool of threads.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::{io, panic};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::{Batch, BatchBuf, Fault, FaultKind, Plan, Run, Steps, Tally, Topic};

/// The batches that may wait for one thread. A full channel holds the reader back, and so the producer.
///
/// Runs that share a thread push each other's arrays out of the cache, so each takes all the waiting batches before the
/// next has its turn, and more are let wait. With very many runs that would only make an interrupt slow.
fn channel_depth(runs: usize, jobs: usize) -> usize {
    if runs < 2 * jobs {
        4
    } else {
        (4096 * jobs / runs).clamp(4, 48)
    }
}

/// Sees each batch of one run, warm-up included, after the referee has passed it.
pub trait Observer: Send {
    /// An error fails the run.
    fn observe(&mut self, batch: Batch, steps: &Steps) -> io::Result<()>;
}

/// Where a sound run stands.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Score {
    pub tally: Tally,
    pub distinct_pages: u64,
    /// The policy's [`Topic::Chosen`].
    pub chosen: String,
    pub warnings: Vec<String>,
}

impl Score {
    pub fn of(run: &mut Run) -> Outcome {
        let warnings = run
            .describe(Topic::Warnings)?
            .lines()
            .map(str::to_owned)
            .collect();
        Ok(Self {
            tally: run.tally(),
            distinct_pages: run.distinct_pages(),
            chosen: run.describe(Topic::Chosen)?,
            warnings,
        })
    }
}

pub type Outcome = Result<Score, Fault>;

enum Order {
    Add(usize, Plan, Vec<Box<dyn Observer>>),
    Remove(usize),
    Advance(Arc<BatchBuf>),
    Report(Sender<Vec<(usize, Outcome)>>),
}

struct Seat {
    plan: Plan,
    run: Result<Run, Fault>,
    observers: Vec<Box<dyn Observer>>,
}

/// The runs of one thread.
#[derive(Default)]
struct Lane {
    seats: BTreeMap<usize, Seat>,
    steps: Steps,
}

impl Lane {
    fn serve(mut self, inbox: &Receiver<Order>) {
        let mut batches = Vec::new();
        while let Ok(first) = inbox.recv() {
            for order in [first]
                .into_iter()
                .chain(inbox.try_iter().take(inbox.len()))
            {
                match order {
                    Order::Advance(batch) => batches.push(batch),
                    other => {
                        self.advance(&std::mem::take(&mut batches));
                        self.obey(other);
                    }
                }
            }
            self.advance(&std::mem::take(&mut batches));
        }
    }

    fn advance(&mut self, batches: &[Arc<BatchBuf>]) {
        if batches.is_empty() {
            return;
        }
        for seat in self.seats.values_mut() {
            let take = |run: &mut Run, observers: &mut [Box<dyn Observer>]| {
                batches.iter().try_for_each(|batch| {
                    run.advance(batch.view(), &mut self.steps)?;
                    let observed = observers
                        .iter_mut()
                        .try_for_each(|it| it.observe(batch.view(), &self.steps));
                    observed.map_err(|cause| Fault::new(FaultKind::Failed, cause.to_string()))
                })
            };
            seat.attempt(take).ok();
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Add(key, plan, observers) => {
                // A policy that hangs as it starts should cost one timeout, and not one for each size.
                let sibling =
                    self.seats.values().next_back().filter(|seat| {
                        Arc::ptr_eq(&seat.plan.policy.factory, &plan.policy.factory)
                    });
                let dead = sibling
                    .and_then(|seat| seat.run.as_ref().err())
                    .filter(|fault| fault.kind == FaultKind::Fatal);
                let run = if dead.is_some() {
                    Err(Fault::new(FaultKind::Fatal, Fault::BYSTANDER))
                } else {
                    Run::new(&plan)
                };
                self.seats.insert(
                    key,
                    Seat {
                        plan,
                        run,
                        observers,
                    },
                );
            }
            Order::Remove(key) => drop(self.seats.remove(&key)),
            Order::Advance(batch) => self.advance(&[batch]),
            Order::Report(reply) => {
                let outcomes = self
                    .seats
                    .iter_mut()
                    .map(|(&key, seat)| (key, seat.attempt(|run, _| Score::of(run))));
                // The pool waits for this, unless it is unwinding.
                reply.send(outcomes.collect()).ok();
            }
        }
    }
}

impl Seat {
    /// Does something with a sound run, and frees the run if that fails.
    fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Run, &mut [Box<dyn Observer>]) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let run = self.run.as_mut().map_err(|fault| fault.clone())?;
        work(run, &mut self.observers).inspect_err(|fault| self.run = Err(fault.clone()))
    }
}

/// Runs, each known by a key of the caller's choosing, that all see the same batches in order.
///
/// A run stays on one thread, so no result depends on how many there are.
pub struct Pool {
    jobs: usize,
    depth: usize,
    /// With one job, the runs share the caller's thread.
    own: Lane,
    threads: Vec<(Sender<Order>, JoinHandle<()>)>,
    added: usize,
    /// Batches that were sent, oldest first, to be filled again once every thread is done with them.
    sent: VecDeque<Arc<BatchBuf>>,
}

impl Pool {
    /// A pool for about so many runs.
    pub fn new(jobs: usize, runs: usize) -> Self {
        Self {
            jobs,
            depth: channel_depth(runs, jobs),
            own: Lane::default(),
            threads: Vec::new(),
            added: 0,
            sent: VecDeque::new(),
        }
    }

    /// Starts a run, which sees every later batch.
    pub fn add(&mut self, key: usize, plan: Plan, observers: Vec<Box<dyn Observer>>) {
        if self.jobs > 1 && self.threads.len() < self.jobs {
            let (orders, inbox) = bounded(self.depth);
            let serve = move || Lane::default().serve(&inbox);
            match thread::Builder::new().name("runs".to_owned()).spawn(serve) {
                Ok(thread) => self.threads.push((orders, thread)),
                Err(cause) => {
                    tracing::debug!("making do with {} threads: {cause}", self.threads.len())
                }
            }
        }
        let order = Order::Add(key, plan, observers);
        match self.added.checked_rem(self.threads.len()) {
            Some(turn) => self.send(turn, order),
            None => self.own.obey(order),
        }
        self.added += 1;
    }

    /// Abandons runs. It waits until their memory is free, or a thread that is ahead could take it too soon.
    pub fn remove(&mut self, keys: &[usize]) {
        keys.iter()
            .for_each(|&key| self.tell_all(|| Order::Remove(key)));
        if !keys.is_empty() {
            self.outcomes();
        }
    }

    /// A buffer for the next batch.
    pub fn buffer(&mut self) -> BatchBuf {
        let free = self
            .sent
            .pop_front_if(|oldest| Arc::strong_count(oldest) == 1);
        free.and_then(Arc::into_inner).unwrap_or_default()
    }

    /// Hands a batch to every run. It waits while a thread is too far behind.
    pub fn advance(&mut self, batch: BatchBuf) {
        let batch = Arc::new(batch);
        if !batch.ids.is_empty() {
            self.tell_all(|| Order::Advance(Arc::clone(&batch)));
        }
        self.sent.push_back(batch);
    }

    /// Where each run stands once it has taken every batch so far.
    pub fn outcomes(&mut self) -> BTreeMap<usize, Outcome> {
        let (reply, replies) = bounded(self.threads.len() + 1);
        self.tell_all(|| Order::Report(reply.clone()));
        drop(reply);
        let lanes: Vec<_> = replies.into_iter().collect();
        assert_eq!(
            lanes.len(),
            self.threads.len() + 1,
            "a thread of the pool has panicked"
        );
        lanes.into_iter().flatten().collect()
    }

    fn tell_all(&mut self, order: impl Fn() -> Order) {
        (0..self.threads.len()).for_each(|lane| self.send(lane, order()));
        self.own.obey(order());
    }

    fn send(&self, lane: usize, order: Order) {
        assert!(
            self.threads[lane].0.send(order).is_ok(),
            "a thread of the pool has panicked"
        );
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let threads: Vec<_> = self.threads.drain(..).map(|(_, thread)| thread).collect();
        for panic in threads.into_iter().filter_map(|thread| thread.join().err()) {
            if !thread::panicking() {
                panic::resume_unwind(panic);
            }
        }
    }
}
