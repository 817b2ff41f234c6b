//! Keeps a worker on the core of the thread that calls it.
//!
//! The two take turns, so they need only one core. Left alone, the kernel wakes each on whichever
//! core is idle, and every batch crosses from one cache to another and back, which can double a
//! run's cost.

use rustix::process::Pid;
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

/// Pinning is only a hint: if the system refuses, nothing but speed is lost.
pub struct CpuPinning {
    worker: Pid,
    /// The cores that the calling thread may use. None if the system would not say.
    allowed: Option<CpuSet>,
    /// The core that the worker is pinned to.
    worker_core: Option<usize>,
}

impl CpuPinning {
    pub fn new(worker: Pid) -> Self {
        Self {
            worker,
            allowed: sched_getaffinity(None).ok(),
            worker_core: None,
        }
    }

    /// Before a call: pins this thread and the worker to this thread's core.
    pub fn pin_both(&mut self) {
        let core = sched_getcpu();
        if self.allowed.is_none() || core >= CpuSet::MAX_CPU {
            return;
        }
        let mut only_this_core = CpuSet::new();
        only_this_core.set(core);
        sched_setaffinity(None, &only_this_core).ok();
        if self.worker_core != Some(core) {
            sched_setaffinity(Some(self.worker), &only_this_core).ok();
            self.worker_core = Some(core);
        }
    }

    /// After a call: frees this thread, so that the kernel can still move the pair off a crowded
    /// core.
    pub fn unpin_caller(&self) {
        if let Some(allowed) = &self.allowed {
            sched_setaffinity(None, allowed).ok();
        }
    }

    /// During a long call: frees the worker.
    pub fn unpin_worker(&mut self) {
        if self.worker_core.take().is_some()
            && let Some(allowed) = &self.allowed
        {
            sched_setaffinity(Some(self.worker), allowed).ok();
        }
    }
}
