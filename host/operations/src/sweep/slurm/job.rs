//! Submits a folder's job, and waits for it.

use std::fs;
use std::num::NonZero;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use pagemata_base::os::{AtomicFile, create_folder, sha256};
use pagemata_base::{Completion, Context, Error, Result, refuse};

use super::queue::{JobId, array_limit, output_of, tasks_named};
use super::sbatch::{SCRIPT, clusters, sbatch};
use super::script::{job_script, program_words};
use crate::sweep::request::SlurmJob;
use crate::sweep::store::Folder;
use crate::sweep::tasks::{TraceBacklog, plan_tasks};

const DEFAULT_MAX_TASKS: u64 = 1000;
/// It holds the [`JobId`] of the job that was last submitted, until that is seen to have ended.
const JOB_FILE: &str = "job.json";
/// Each poll of the queue loads the controller, so they grow further apart between these two.
const FIRST_POLL_PERIOD: Duration = Duration::from_millis(500);
const LONGEST_POLL_PERIOD: Duration = Duration::from_secs(30);
/// A busy controller may fail to answer. After so many failures in a row, waiting ends.
const MAX_FAILURES: u32 = 8;

pub struct Slurm<'a> {
    job: &'a SlurmJob,
    folder: &'a Folder,
    context: &'a Context,
    /// Where the script and the logs go.
    home: PathBuf,
    /// What the folder's jobs are called, unless the user's options name them.
    job_name: String,
    /// The job that was last submitted for the folder, by any sweep, if it may still be active.
    latest: Option<JobId>,
}

pub struct Submitted {
    pub job: JobId,
    pub tasks: usize,
}

impl<'a> Slurm<'a> {
    pub fn new(job: &'a SlurmJob, folder: &'a Folder, context: &'a Context) -> Result<Self> {
        let home = folder.path().canonicalize()?.join("slurm");
        create_folder(&home)?;
        let job_name = format!("pagemata-{}", &sha256(home.as_os_str().as_bytes())[..12]);
        Ok(Self {
            job,
            folder,
            context,
            home,
            job_name,
            latest: None,
        })
    }

    /// What a user types to stop the folder's job.
    pub fn cancel_command(&self) -> String {
        match &self.latest {
            Some(job) => job.cancel_command(),
            None => format!("scancel --name {}", self.job_name),
        }
    }

    /// Submits tasks for the `wanted` traces, out of so many `traces`. The caller holds the
    /// folder's lock, and has seen that no task is active.
    pub fn submit(&mut self, wanted: &[TraceBacklog], traces: usize) -> Result<Submitted> {
        let resources = &self.job.resources;
        let mut most_tasks = resources.max_tasks.map_or(DEFAULT_MAX_TASKS, NonZero::get);
        for cluster in clusters(&resources.options) {
            let limit = array_limit(cluster.as_deref())?;
            most_tasks = most_tasks.min(limit.unwrap_or(DEFAULT_MAX_TASKS));
        }
        if most_tasks == 0 {
            refuse!(
                "this cluster allows no job arrays (MaxArraySize is 0); use --shard in jobs of \
                 your own"
            );
        }
        let tasks = plan_tasks(wanted, traces, most_tasks as usize);
        let program = program_words(&self.job.program, &self.home)?;
        let script = job_script(self.job, &program, &tasks)?;
        AtomicFile::write(&self.home.join(SCRIPT), &script)?;
        self.context.cancellation.check()?;

        let mut command = sbatch(resources, &self.job_name, tasks.len(), &self.home);
        let reply = output_of(&mut command)?;
        let Some(job) = JobId::from_reply(&reply) else {
            return Err(Error::System(format!(
                "sbatch gave no job's id, and printed {reply:?}; check `slurm.options`"
            )));
        };
        let record = serde_json::to_vec(&job).expect("an id is plain data");
        AtomicFile::write(&self.home.join(JOB_FILE), &record)?;
        self.latest = Some(job.clone());
        Ok(Submitted {
            job,
            tasks: tasks.len(),
        })
    }

    /// How many of this folder's tasks are waiting or running. The caller holds the folder's lock.
    pub fn active_tasks(&mut self) -> Result<usize> {
        let path = self.home.join(JOB_FILE);
        let record = fs::read(&path).unwrap_or_default();
        self.latest = serde_json::from_slice(&record).ok();
        let active = self.count_active_tasks()?;
        if active == 0 && self.latest.take().is_some() {
            // Slurm gives its ids out again in time.
            fs::remove_file(&path).ok();
        }
        Ok(active)
    }

    /// A job is known by its id, whatever its name and its cluster. One that has no record, as that
    /// of pagemata 0.1 has not, is known by its name.
    fn count_active_tasks(&self) -> Result<usize> {
        let counted = match &self.latest {
            Some(job) => job.active_tasks(),
            None => tasks_named(&self.job_name),
        };
        self.context.cancellation.check()?;
        counted
    }

    /// Waits until no task is active. A cancellation ends the waiting, and leaves the job alone.
    pub fn wait(&self) -> Result<()> {
        let mut meter = self.context.progress.meter("Slurm", "tasks done");
        let mut most_active = 0;
        let mut period = FIRST_POLL_PERIOD;
        let mut failures = 0;
        loop {
            match self.count_active_tasks() {
                Ok(0) => return Ok(()),
                Ok(active) => {
                    failures = 0;
                    most_active = most_active.max(active as u64);
                    let done = most_active - active as u64;
                    meter.update(done, Completion::of(done, most_active));
                }
                Err(error) if failures == MAX_FAILURES => return Err(error),
                Err(_) => failures += 1,
            }
            let next_poll = Instant::now() + period;
            while Instant::now() < next_poll {
                self.folder.pause()?;
            }
            period = period.mul_f32(1.25).min(LONGEST_POLL_PERIOD);
        }
    }

    /// Warns of each task of a job that did not complete, as far as Slurm still remembers.
    pub fn warn_of_unfinished_tasks(&self, job: &JobId) {
        for (task, state) in job.task_states().unwrap_or_default() {
            if state != "COMPLETED" {
                let log = self.home.join(format!("{task}.log"));
                tracing::warn!("task {task} ended as {state}; its log is {}", log.display());
            }
        }
    }
}
