//! Shares batches with many runs on a pool of threads.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::{iter, mem, panic, slice};

use crossbeam_channel::{Receiver, Sender, bounded};
use pagemata_base::{Budget, Claim, Permit, Threads, with_callers_log};

use crate::batch::{BATCH_LEN, BatchBuf};
use crate::lane::{Lane, Observer};
use crate::policy::Plan;
use crate::score::Outcome;

/// The most bytes in a batch, with every column.
const BATCH_BYTES: u64 = 33 * BATCH_LEN as u64;
/// About what a thread takes for its stack and its runs' steps.
const THREAD_BYTES: u64 = 160 << 10;
/// So many batches may wait under any limit on memory. They are among the program's fixed buffers.
const MIN_CHANNEL_DEPTH: usize = 2;

/// How many batches may wait for one thread. A full channel holds the reader back, and so the
/// producer.
///
/// Runs that share a thread push each other's arrays out of the cache, so each takes all the
/// waiting batches before the next has its turn, and more batches are let wait. With very many runs
/// that would only make a cancellation slow.
fn channel_depth(runs: usize, budget: &Budget) -> usize {
    let jobs = budget.threads.count();
    let wanted = if runs < 2 * jobs {
        4
    } else {
        (4096 * jobs / runs).clamp(4, 48)
    };
    let affordable = budget.memory.limit() / 8 / bytes_in_flight(1);
    wanted.min(affordable as usize).max(MIN_CHANNEL_DEPTH)
}

/// While a thread works on one channel's worth of batches, the reader fills the channel again.
fn bytes_in_flight(channel_depth: usize) -> u64 {
    2 * channel_depth as u64 * BATCH_BYTES
}

/// What the pool tells a lane to do.
enum Order {
    Add {
        key: usize,
        plan: Plan,
        observers: Vec<Box<dyn Observer>>,
    },
    Remove(usize),
    Advance(Arc<BatchBuf>),
    Report(Sender<Vec<(usize, Outcome)>>),
}

impl Order {
    fn carry_out(self, lane: &mut Lane) {
        match self {
            Self::Add {
                key,
                plan,
                observers,
            } => lane.add(key, plan, observers),
            Self::Remove(key) => lane.remove(key),
            Self::Advance(batch) => lane.advance(slice::from_ref(&batch)),
            Self::Report(reply) => {
                // The pool waits for this, unless it is unwinding.
                reply.send(lane.outcomes()).ok();
            }
        }
    }
}

/// The work of one thread. Batches that are waiting together are taken together.
fn serve(inbox: &Receiver<Order>, threads: Threads) {
    let mut lane = Lane::taking_turns(threads);
    let mut batches = Vec::new();
    while let Ok(first) = inbox.recv() {
        let waiting = inbox.try_iter().take(inbox.len());
        for order in iter::once(first).chain(waiting) {
            match order {
                Order::Advance(batch) => batches.push(batch),
                other => {
                    lane.advance(&mem::take(&mut batches));
                    other.carry_out(&mut lane);
                }
            }
        }
        lane.advance(&mem::take(&mut batches));
    }
}

struct PoolThread {
    orders: Sender<Order>,
    handle: JoinHandle<()>,
    _permit: Permit,
    _claim: Claim,
}

impl PoolThread {
    fn send(&self, order: Order) {
        assert!(
            self.orders.send(order).is_ok(),
            "a thread of the pool has panicked"
        );
    }
}

/// Runs, each known by a key of the caller's choosing, that all see the same batches in order.
///
/// A run stays on one thread, so no result depends on how many threads there are.
pub struct Pool {
    /// None if it is to start no thread.
    allowance: Option<Budget>,
    channel_depth: usize,
    /// While it has no threads, the runs share the caller's.
    pub(crate) own_lane: Lane,
    threads: Vec<PoolThread>,
    runs_added: usize,
    /// Batches that were sent, oldest first, to be filled again once every thread is done with
    /// them.
    sent: VecDeque<Arc<BatchBuf>>,
}

impl Pool {
    /// A pool for about so many runs, on as many of the budget's threads as are free.
    pub fn new(runs: usize, budget: &Budget) -> Self {
        let own_lane = Lane::taking_turns(budget.threads.clone());
        let mut pool = Self::on_this_thread(own_lane);
        // Handing batches to another core costs a lone run more than it does to run them.
        if runs > 1 && budget.threads.count() > 1 {
            pool.allowance = Some(budget.clone());
            pool.channel_depth = channel_depth(runs, budget);
        }
        pool
    }

    pub(crate) fn on_this_thread(own_lane: Lane) -> Self {
        Self {
            allowance: None,
            channel_depth: MIN_CHANNEL_DEPTH,
            own_lane,
            threads: Vec::new(),
            runs_added: 0,
            sent: VecDeque::new(),
        }
    }

    /// Starts a run, which sees every later batch.
    pub fn add(&mut self, key: usize, plan: Plan, observers: Vec<Box<dyn Observer>>) {
        self.spawn_thread_if_allowed();
        let order = Order::Add {
            key,
            plan,
            observers,
        };
        if self.threads.is_empty() {
            order.carry_out(&mut self.own_lane);
        } else {
            self.threads[self.runs_added % self.threads.len()].send(order);
        }
        self.runs_added += 1;
    }

    fn spawn_thread_if_allowed(&mut self) {
        let Some(Budget { threads, memory }) = self.allowance.clone() else {
            return;
        };
        let Some(permit) = threads.try_start() else {
            return;
        };
        let mut claim = memory.claim();
        // The threads' channels hold the same batches.
        if self.threads.is_empty() {
            claim.set(bytes_in_flight(self.channel_depth - MIN_CHANNEL_DEPTH));
        } else {
            claim.set(THREAD_BYTES);
        }
        let (orders, inbox) = bounded(self.channel_depth);
        let builder = thread::Builder::new().name("runs".to_owned());
        match builder.spawn(with_callers_log(move || serve(&inbox, threads))) {
            Ok(handle) => self.threads.push(PoolThread {
                orders,
                handle,
                _permit: permit,
                _claim: claim,
            }),
            Err(cause) => {
                tracing::debug!("making do with {} threads: {cause}", self.threads.len());
                self.allowance = None;
            }
        }
    }

    /// Abandons runs. It waits until their memory is free, or a thread that is ahead could take
    /// that memory too soon.
    pub fn remove(&mut self, keys: &[usize]) {
        for &key in keys {
            self.tell_all(|| Order::Remove(key));
        }
        if !keys.is_empty() {
            self.outcomes();
        }
    }

    /// Where each run stands once it has taken every batch so far.
    pub fn outcomes(&mut self) -> BTreeMap<usize, Outcome> {
        let lanes = self.threads.len() + 1;
        let (reply, replies) = bounded(lanes);
        self.tell_all(|| Order::Report(reply.clone()));
        drop(reply);
        let replies: Vec<_> = replies.into_iter().collect();
        assert_eq!(replies.len(), lanes, "a thread of the pool has panicked");
        replies.into_iter().flatten().collect()
    }

    /// A buffer for the next batch.
    pub(crate) fn buffer(&mut self) -> BatchBuf {
        let free = self
            .sent
            .pop_front_if(|oldest| Arc::strong_count(oldest) == 1);
        free.and_then(Arc::into_inner).unwrap_or_default()
    }

    /// Hands a batch to every run. It waits while a thread is too far behind.
    pub(crate) fn advance(&mut self, batch: &Arc<BatchBuf>) {
        if !batch.is_empty() {
            self.tell_all(|| Order::Advance(Arc::clone(batch)));
        }
        self.sent.push_back(Arc::clone(batch));
    }

    fn tell_all(&mut self, order: impl Fn() -> Order) {
        for thread in &self.threads {
            thread.send(order());
        }
        order().carry_out(&mut self.own_lane);
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // Every channel is closed before the first thread is waited for.
        let handles: Vec<_> = self.threads.drain(..).map(|thread| thread.handle).collect();
        for handle in handles {
            if let Err(panic) = handle.join()
                && !thread::panicking()
            {
                panic::resume_unwind(panic);
            }
        }
    }
}
