//! Shares batches with many runs on a pool of threads.

mod balance;
mod lane;
#[cfg(test)]
mod tests;
mod thread;

use std::collections::{BTreeMap, VecDeque};
use std::panic;
use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::bounded;
use pagemata_base::{Budget, Claim};

use self::balance::{Cost, Load, Move, take_best_move};
pub(crate) use self::lane::Lane;
pub use self::lane::Observer;
use self::thread::{Order, PoolThread};
use crate::automaton::Mobility;
use crate::batch::{BATCH_LEN, BatchBuf};
use crate::policy::Plan;
use crate::score::Outcome;

/// The most bytes in a batch, with every column.
const BATCH_BYTES: u64 = 33 * BATCH_LEN as u64;
/// About what a thread takes for its stack and its runs' steps.
const THREAD_BYTES: u64 = 160 << 10;
/// So many batches may wait under any limit on memory. They are among the program's fixed buffers.
const MIN_CHANNEL_DEPTH: usize = 2;
/// The lanes' loads are evened out after every so many batches.
const BATCHES_PER_REVIEW: usize = 64;
/// A review moves at most so many runs, which keeps it quick however many there are.
const MOVES_PER_REVIEW: usize = 16;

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

/// Where a run is.
struct Placement {
    /// 0 for the caller's own lane, and from 1 for the threads'.
    lane: usize,
    mobility: Mobility,
    cost: Cost,
}

/// Runs, each known by a key of the caller's choosing, that all see the same batches in order.
///
/// A run is on one thread at a time, so no result depends on how many threads there are, or on
/// where the runs are.
pub struct Pool {
    /// None if it is to start no thread.
    allowance: Option<Budget>,
    channel_depth: usize,
    /// How many batches the runs on the caller's thread take in a row, if they are several.
    own_depth: usize,
    /// For those batches.
    own_claim: Option<Claim>,
    /// True if runs start on threads of their own. A lone run starts on the caller's, since a short
    /// trace is over before a thread would pay.
    starts_apart: bool,
    /// Runs that have no other thread share the caller's.
    pub(crate) own_lane: Lane,
    threads: Vec<PoolThread>,
    placements: BTreeMap<usize, Placement>,
    runs_added: usize,
    /// Batches that were sent, oldest first, to be filled again once every thread is done with
    /// them.
    sent: VecDeque<Arc<BatchBuf>>,
    /// What the caller takes between two batches, which is mostly to read the next.
    reading: Cost,
    last_batch_at: Option<Instant>,
    batches: usize,
}

impl Pool {
    /// A pool for about so many runs, on as many of the budget's threads as are free.
    pub fn new(runs: usize, budget: &Budget) -> Self {
        let own_lane = Lane::taking_turns(budget.threads.clone());
        let mut pool = Self::on_this_thread(own_lane);
        if budget.threads.count() > 1 {
            pool.allowance = Some(budget.clone());
            pool.channel_depth = channel_depth(runs, budget);
            pool.starts_apart = runs > 1;
        } else if runs > 1 {
            pool.own_depth = channel_depth(runs, budget);
            let mut claim = budget.memory.claim();
            claim.set((pool.own_depth - MIN_CHANNEL_DEPTH) as u64 * BATCH_BYTES);
            pool.own_claim = Some(claim);
        }
        pool
    }

    pub(crate) fn on_this_thread(own_lane: Lane) -> Self {
        Self {
            allowance: None,
            channel_depth: MIN_CHANNEL_DEPTH,
            own_depth: 1,
            own_claim: None,
            starts_apart: false,
            own_lane,
            threads: Vec::new(),
            placements: BTreeMap::new(),
            runs_added: 0,
            sent: VecDeque::new(),
            reading: Cost::default(),
            last_batch_at: None,
            batches: 0,
        }
    }

    /// Starts a run, which sees every later batch.
    pub fn add(&mut self, key: usize, plan: Plan, observers: Vec<Box<dyn Observer>>) {
        if self.starts_apart {
            self.spawn_thread();
        }
        let lane = match self.threads.len() {
            0 => 0,
            threads => 1 + self.runs_added % threads,
        };
        let companions = observers.iter().filter_map(|observer| observer.companion());
        let mobility = companions
            .map(|companion| companion.policy.factory.mobility())
            .fold(plan.policy.factory.mobility(), Mobility::min);
        let cost = Cost::default();
        let placement = Placement {
            lane,
            mobility,
            cost: cost.clone(),
        };
        self.placements.insert(key, placement);
        self.tell(
            lane,
            Order::Add {
                key,
                plan,
                observers,
                cost,
            },
        );
        self.runs_added += 1;
    }

    /// Starts another thread if it may, and returns whether it did.
    fn spawn_thread(&mut self) -> bool {
        let Some(Budget { threads, memory }) = self.allowance.clone() else {
            return false;
        };
        // A lone run's thread is of use only if it has a core beside the reader's.
        let permit = if self.starts_apart {
            threads.try_start()
        } else {
            threads.try_start_stage()
        };
        let Some(permit) = permit else {
            return false;
        };
        let mut claim = memory.claim();
        // The threads' channels hold the same batches.
        if self.threads.is_empty() {
            claim.set(bytes_in_flight(self.channel_depth - MIN_CHANNEL_DEPTH));
        } else {
            claim.set(THREAD_BYTES);
        }
        match PoolThread::spawn(self.channel_depth, threads, permit, claim) {
            Ok(thread) => self.threads.push(thread),
            Err(cause) => {
                tracing::debug!("making do with {} threads: {cause}", self.threads.len());
                self.allowance = None;
            }
        }
        self.allowance.is_some()
    }

    /// Abandons runs. It waits until their memory is free, or a thread that is ahead could take
    /// that memory too soon.
    pub fn remove(&mut self, keys: &[usize]) {
        for &key in keys {
            if let Some(placement) = self.placements.remove(&key) {
                self.tell(placement.lane, Order::Remove(key));
            }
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

    /// Readies a batch that has been filled for the runs.
    pub(crate) fn share(&self, mut buffer: BatchBuf) -> Arc<BatchBuf> {
        buffer.share_among(self.placements.len());
        Arc::new(buffer)
    }

    /// Hands a batch to every run. It waits while a thread is too far behind.
    pub(crate) fn advance(&mut self, batch: &Arc<BatchBuf>) {
        self.sent.push_back(Arc::clone(batch));
        if batch.is_empty() {
            // A live producer may be silent for long.
            self.own_lane.catch_up();
            return;
        }
        if let Some(last_batch_at) = self.last_batch_at {
            self.reading.add(last_batch_at.elapsed(), 1);
        }
        self.tell_all(|| Order::Advance(Arc::clone(batch)));
        let is_shared = self.own_lane.runs() > 1;
        if !is_shared || self.own_lane.waiting_batches() >= self.own_depth {
            self.own_lane.catch_up();
        }
        self.batches += 1;
        if self.allowance.is_some() {
            if self.batches.is_multiple_of(BATCHES_PER_REVIEW) {
                self.even_out();
            }
            self.last_batch_at = Some(Instant::now());
        }
    }

    /// Moves runs from busy lanes to idle ones, and to a new thread if one has become free.
    fn even_out(&mut self) {
        let mut loads = self.loads();
        let mut with_new_lane = loads.clone();
        with_new_lane.push(Load::default());
        let would_use_it =
            take_best_move(&mut with_new_lane).is_some_and(|best| best.to == loads.len());
        if would_use_it && self.spawn_thread() {
            loads.push(Load::default());
        }
        for _ in 0..MOVES_PER_REVIEW {
            let Some(best) = take_best_move(&mut loads) else {
                break;
            };
            self.make_move(best);
        }
    }

    /// What each lane has done for a batch since the last review.
    fn loads(&self) -> Vec<Load> {
        let least_mobility = match self.placements.len() {
            1 => Mobility::Alone,
            _ => Mobility::Free,
        };
        let mut loads = vec![Load::default(); 1 + self.threads.len()];
        loads[0].fixed = self.reading.take_mean();
        for (&key, placement) in &self.placements {
            let cost = placement.cost.take_mean();
            let load = &mut loads[placement.lane];
            if placement.mobility >= least_mobility {
                load.movable.push((key, cost));
            } else {
                load.fixed += cost;
            }
        }
        loads
    }

    fn make_move(&mut self, Move { key, from, to }: Move) {
        tracing::debug!("run {key} moves from thread {from} to thread {to}");
        let (taker, giver) = bounded(1);
        self.tell(from, Order::Give(key, taker));
        self.tell(to, Order::Take(key, giver));
        self.placements.get_mut(&key).expect("it was placed").lane = to;
    }

    fn tell(&mut self, lane: usize, order: Order) {
        match lane.checked_sub(1) {
            Some(index) => self.threads[index].send(order),
            None => order.carry_out(&mut self.own_lane),
        }
    }

    fn tell_all(&mut self, order: impl Fn() -> Order) {
        for lane in 0..=self.threads.len() {
            self.tell(lane, order());
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // Every channel is closed before the first thread is waited for.
        let handles: Vec<_> = self.threads.drain(..).map(PoolThread::close).collect();
        for handle in handles {
            if let Err(panic) = handle.join()
                && !std::thread::panicking()
            {
                panic::resume_unwind(panic);
            }
        }
    }
}
