//! Keeps a worker on the core of the thread that calls it.
//!
//! The two take turns, so they need only one core. Left alone, the kernel wakes each on whichever core is idle, and every
//! batch crosses from one cache to another and back, which can double a run's cost.

use rustix::process::Pid;
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

/// It is only a hint: if the system refuses, nothing but speed is lost.
pub struct Escort {
    worker: Pid,
    /// The cores that the calling thread may use.
    allowed: Option<CpuSet>,
    /// The core that the worker is held on.
    core: Option<usize>,
}

impl Escort {
    pub fn new(worker: Pid) -> Self {
        Self {
            worker,
            allowed: sched_getaffinity(None).ok(),
            core: None,
        }
    }

    /// Before a call: holds both on this thread's core.
    pub fn join(&mut self) {
        let (core, mut only) = (sched_getcpu(), CpuSet::new());
        if self.allowed.is_none() || core >= CpuSet::MAX_CPU {
            return;
        }
        only.set(core);
        sched_setaffinity(None, &only).ok();
        if self.core.replace(core) != Some(core) {
            sched_setaffinity(Some(self.worker), &only).ok();
        }
    }

    /// After it: frees this thread, so that the kernel can still move the pair off a crowded core.
    pub fn part(&self) {
        self.allowed
            .inspect(|allowed| sched_setaffinity(None, allowed).unwrap_or_default());
    }

    /// During a long call: frees the worker.
    pub fn release(&mut self) {
        if let Some((_, allowed)) = self.core.take().zip(self.allowed) {
            sched_setaffinity(Some(self.worker), &allowed).ok();
        }
    }
}
