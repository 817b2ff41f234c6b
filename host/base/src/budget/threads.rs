//! The threads for runs, however many streams there are.

use std::num::NonZero;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use crate::lock::lock;

/// Clones share one count.
#[derive(Clone)]
pub struct Threads {
    count: usize,
    /// One for each thread that may be started.
    starts: Arc<Semaphore>,
    /// One for each thread that may be advancing runs at a time. A stream that could start no
    /// thread has its runs on the one that reads it, and takes turns with the others.
    turns: Arc<Semaphore>,
    /// One for each thread that a reader may hand a stage of its work to.
    stages: Arc<Semaphore>,
}

impl Threads {
    /// There is always at least one.
    pub fn new(count: usize) -> Self {
        let count = count.max(1);
        // With one, runs stay on the thread that reads the trace.
        let starts = if count == 1 { 0 } else { count };
        Self {
            count,
            starts: Semaphore::new(starts),
            turns: Semaphore::new(count),
            stages: Semaphore::new(count - 1),
        }
    }

    pub fn of_this_machine() -> Self {
        Self::new(std::thread::available_parallelism().map_or(1, NonZero::get))
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Leave to have one more thread, for as long as the permit is kept.
    pub fn try_start(&self) -> Option<Permit> {
        self.starts.try_take()
    }

    /// Leave to move a stage of a reader's work, such as decompression, to a thread of its own.
    /// There is none unless that thread can have a core.
    pub fn try_start_stage(&self) -> Option<Permit> {
        self.stages.try_take()
    }

    /// Waits for leave to advance runs.
    pub fn turn(&self) -> Permit {
        let turns = &self.turns;
        let waited = turns.freed.wait_while(lock(&turns.free), |free| *free == 0);
        *waited.unwrap_or_else(PoisonError::into_inner) -= 1;
        Permit(Arc::clone(turns))
    }
}

struct Semaphore {
    free: Mutex<usize>,
    freed: Condvar,
}

impl Semaphore {
    fn new(permits: usize) -> Arc<Self> {
        Arc::new(Self {
            free: Mutex::new(permits),
            freed: Condvar::new(),
        })
    }

    fn try_take(self: &Arc<Self>) -> Option<Permit> {
        let mut free = lock(&self.free);
        *free = free.checked_sub(1)?;
        Some(Permit(Arc::clone(self)))
    }
}

/// Dropping it gives it back.
pub struct Permit(Arc<Semaphore>);

impl Drop for Permit {
    fn drop(&mut self) {
        *lock(&self.0.free) += 1;
        self.0.freed.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::thread;

    use super::*;

    #[test]
    fn no_more_threads_have_a_turn_at_once_than_are_allowed() {
        let threads = Threads::new(2);
        let working = AtomicUsize::new(0);
        let work = || {
            for _ in 0..200 {
                let _turn = threads.turn();
                assert!(working.fetch_add(1, Ordering::SeqCst) < 2);
                thread::yield_now();
                working.fetch_sub(1, Ordering::SeqCst);
            }
        };
        thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(work);
            }
        });
    }
}
