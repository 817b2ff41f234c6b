//! What a sweep is asked, and how it tells its caller of what happens.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;

use pagemata_base::Result;

use super::results::SweepResults;
use super::shard::{Shard, Task};
use crate::request::Experiment;

pub struct SweepRequest<'a> {
    pub experiment: Experiment,
    /// The folder for its results. A sweep does only what is missing there.
    pub folder: PathBuf,
    pub mode: SweepMode,
    pub listener: &'a dyn SweepListener,
}

/// Asks what a sweep would run. It changes nothing.
pub struct BacklogRequest {
    pub experiment: Experiment,
    pub folder: PathBuf,
    pub shard: Shard,
}

pub enum SweepMode {
    /// Run every trace here, and publish.
    Local,
    /// Run one shard here, and publish whatever the folder then holds.
    Shard(Shard),
    /// Run one task of a Slurm job here, and publish nothing.
    Task(Task),
    /// Have Slurm run what is left, and publish once it has.
    Slurm(Box<SlurmJob>),
    /// Run nothing, and publish what is stored.
    Collect,
}

pub struct SlurmJob {
    pub resources: SlurmResources,
    /// Submit the job, and do not wait for it.
    pub detach: bool,
    pub program: TaskProgram,
    /// The arguments that run this sweep as a [`SweepMode::Task`], once `--task` and `--task-runs`
    /// are added with the two shards.
    pub arguments: Vec<OsString>,
    /// The variables that a task must have as they are here, whatever Slurm exports. One without a
    /// value must not be set.
    pub environment: Vec<(&'static str, Option<OsString>)>,
    /// The folder that the command is run in.
    pub working_folder: PathBuf,
}

pub enum TaskProgram {
    /// The running program's file. Tasks run a copy of it, so it may be replaced while they wait.
    CopyOf(PathBuf),
    /// The words that start a program that is more than one file, such as the Python package's.
    Installed(Vec<OsString>),
}

/// What a sweep asks Slurm for. The partition, the time, the memory and the CPUs are each task's.
#[derive(Default)]
pub struct SlurmResources {
    pub partition: Option<String>,
    pub account: Option<String>,
    /// As `sbatch --time` takes it.
    pub time: Option<String>,
    /// In bytes.
    pub memory: Option<u64>,
    pub cpus: Option<NonZero<u64>>,
    /// How many tasks may run at once.
    pub max_running: Option<NonZero<u64>>,
    /// How many tasks there may be.
    pub max_tasks: Option<NonZero<u64>>,
    /// Further arguments of `sbatch`.
    pub options: Vec<String>,
}

pub trait SweepListener {
    fn event(&self, event: SweepEvent);

    /// Writes the folder's [`ResultFiles`](super::store::ResultFiles). It is called with the
    /// folder's lock held, so that the last of several sweeps to publish has the results of all.
    fn publish(&self, results: &SweepResults) -> Result<()>;
}

pub enum SweepEvent<'a> {
    /// The work on this machine has ended.
    Ran { runs: usize },
    /// An earlier Slurm job for this folder is not done.
    EarlierJobQueued { tasks: usize },
    Submitted {
        job_id: &'a str,
        tasks: usize,
        traces: usize,
    },
    /// The job was submitted, and is not waited for. `cancel_command` stops it.
    Detached { cancel_command: &'a str },
    /// The waiting has ended before the job has.
    StoppedWaiting { cancel_command: &'a str },
}
