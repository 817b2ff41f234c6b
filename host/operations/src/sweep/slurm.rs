//! Hands a sweep's shards to Slurm as a job array. The folder, and not Slurm, is the record of what
//! is done.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::num::NonZero;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use pagemata_base::os::{AtomicFile, create_folder, sha256};
use pagemata_base::{Completion, Context, Error, Result, refuse};

use super::request::SlurmJob;
use super::store::Folder;

const DEFAULT_MAX_TASKS: u64 = 1000;
const SCRIPT: &str = "job.sh";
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
    job_name: String,
}

pub struct Submitted {
    pub id: String,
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
        })
    }

    /// The name of this folder's jobs, by which a later sweep finds them.
    pub fn job_name(&self) -> &str {
        &self.job_name
    }

    /// Submits a task for each shard that holds one of the `wanted` traces, out of so many
    /// `traces`.
    pub fn submit(&self, wanted: &[usize], traces: usize) -> Result<Submitted> {
        let cluster_config = self.output_of(Command::new("scontrol").args(["show", "config"]))?;
        let max_tasks = self
            .job
            .resources
            .max_tasks
            .map_or(DEFAULT_MAX_TASKS, NonZero::get);
        let shards = max_tasks
            .min(array_limit(&cluster_config))
            .min(traces as u64);
        if shards == 0 {
            refuse!(
                "this cluster allows no job arrays (MaxArraySize is 0); use --shard in jobs of \
                 your own"
            );
        }
        let tasks: BTreeSet<_> = wanted.iter().map(|&trace| trace as u64 % shards).collect();
        AtomicFile::write(&self.home.join(SCRIPT), &job_script(self.job, shards)?)?;
        let reply = self.output_of(&mut self.sbatch(&tasks))?;
        // On a federation, the cluster's name follows the id.
        let last_line = reply.lines().next_back().unwrap_or_default();
        let id = last_line.split(';').next().unwrap_or_default();
        Ok(Submitted {
            id: id.trim().to_owned(),
            tasks: tasks.len(),
        })
    }

    fn sbatch(&self, tasks: &BTreeSet<u64>) -> Command {
        let resources = &self.job.resources;
        let mut array = format!("--array={}", as_ranges(tasks));
        if let Some(max_running) = resources.max_running {
            array += &format!("%{max_running}");
        }
        let mut sbatch = Command::new("sbatch");
        // A requeued task starts again from its script, and then does only what is still missing.
        sbatch.args([
            "--parsable",
            "--ntasks=1",
            "--requeue",
            "--open-mode=append",
        ]);
        sbatch.arg(log_option(&self.home));
        sbatch.arg(format!("--job-name={}", self.job_name));
        sbatch.arg(array);
        let memory = resources
            .memory
            .map(|bytes| format!("{}M", bytes.div_ceil(1 << 20)));
        let cpus = resources.cpus.map(|cpus| cpus.to_string());
        for (option, value) in [
            ("partition", &resources.partition),
            ("account", &resources.account),
            ("time", &resources.time),
            ("mem", &memory),
            ("cpus-per-task", &cpus),
        ] {
            if let Some(value) = value {
                sbatch.arg(format!("--{option}={value}"));
            }
        }
        sbatch
            .args(&resources.options)
            .arg(SCRIPT)
            .current_dir(&self.home);
        sbatch
    }

    /// How many of this folder's tasks are waiting or running.
    pub fn active_tasks(&self) -> Result<usize> {
        let listed = self.output_of(self.squeue().arg("--format=%i"))?;
        Ok(listed.lines().count())
    }

    /// Waits until no task is active. A cancellation ends the waiting, and leaves the job alone.
    pub fn wait(&self) -> Result<()> {
        let mut meter = self.context.progress.meter("Slurm", "tasks done");
        let mut most_active = 0;
        let mut period = FIRST_POLL_PERIOD;
        let mut failures = 0;
        loop {
            match self.active_tasks() {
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
    pub fn warn_of_unfinished_tasks(&self, job_id: &str) {
        let mut squeue = self.squeue();
        squeue.args(["--states=all", "--format=%i %T"]);
        squeue.arg(format!("--jobs={job_id}"));
        let listed = self.output_of(&mut squeue).unwrap_or_default();
        for (task, state) in listed.lines().filter_map(|line| line.split_once(' ')) {
            if state != "COMPLETED" {
                let log = self.home.join(format!("{task}.log"));
                tracing::warn!("task {task} ended as {state}; its log is {}", log.display());
            }
        }
    }

    fn squeue(&self) -> Command {
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--array", "--all"]);
        squeue.arg(format!("--name={}", self.job_name));
        // The user's own defaults could hide the job.
        for (name, _) in std::env::vars_os() {
            if name.as_bytes().starts_with(b"SQUEUE_") {
                squeue.env_remove(name);
            }
        }
        squeue
    }

    /// What one of Slurm's commands prints.
    fn output_of(&self, command: &mut Command) -> Result<String> {
        let program = command.get_program().display().to_string();
        let output = command.stdin(Stdio::null()).output().map_err(|cause| {
            Error::System(match cause.kind() {
                ErrorKind::NotFound => {
                    format!("--on slurm needs Slurm's `{program}`, which is not on the PATH")
                }
                _ => format!("cannot run {program}: {cause}"),
            })
        })?;
        self.context.cancellation.check()?;
        if !output.status.success() {
            let stderr = String::from_utf8_lossy(&output.stderr);
            let lines: Vec<_> = stderr.lines().collect();
            return Err(Error::System(format!(
                "{program} failed: {}",
                lines.join("; ")
            )));
        }
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }
}

/// The most tasks in an array, from `scontrol show config`. Indexes run from 0 to one less than
/// MaxArraySize.
fn array_limit(cluster_config: &str) -> u64 {
    let max_array_size = cluster_config.lines().find_map(|line| {
        let (_, value) = line.strip_prefix("MaxArraySize")?.split_once('=')?;
        value.trim().parse().ok()
    });
    let mut words = cluster_config.split([',', ' ', '\n']);
    let max_array_tasks =
        words.find_map(|word| word.strip_prefix("max_array_tasks=")?.parse().ok());
    let limits = max_array_size.into_iter().chain(max_array_tasks);
    limits.min().unwrap_or(DEFAULT_MAX_TASKS)
}

/// Slurm takes a log's whole path for a pattern, even the part that comes from the working folder.
/// A backslash turns the pattern off, and then the tasks share one log.
fn log_option(folder: &Path) -> OsString {
    let folder = folder.as_os_str().as_bytes();
    let special = if folder.contains(&b'\\') { b'\\' } else { b'%' };
    let mut option = b"--output=".to_vec();
    for &byte in folder {
        if byte == special {
            option.push(special);
        }
        option.push(byte);
    }
    option.extend(b"/%A_%a.log");
    OsString::from_vec(option)
}

/// As in `0-3,7`.
fn as_ranges(tasks: &BTreeSet<u64>) -> String {
    let tasks: Vec<_> = tasks.iter().copied().collect();
    let mut ranges = Vec::new();
    for consecutive in tasks.chunk_by(|&task, &next| task + 1 == next) {
        ranges.push(match consecutive {
            [first, .., last] => format!("{first}-{last}"),
            _ => consecutive[0].to_string(),
        });
    }
    ranges.join(",")
}

fn job_script(job: &SlurmJob, shards: u64) -> Result<Vec<u8>> {
    let words = job.task_command.iter().map(|word| word.as_bytes());
    let command = shlex::bytes::try_join(words);
    let folder = shlex::bytes::try_quote(job.working_folder.as_os_str().as_bytes());
    let (Ok(command), Ok(folder)) = (command, folder) else {
        refuse!("a task's command holds a NUL character, which no script can");
    };
    let mut script = b"#!/bin/sh\ncd ".to_vec();
    script.extend(folder.iter());
    script.extend(b" || exit 2\nexec ");
    script.extend(command);
    script.extend(format!(" \"$SLURM_ARRAY_TASK_ID/{shards}\"\n").bytes());
    Ok(script)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_keep_to_the_clusters_limits() {
        assert_eq!(
            array_limit("MailProg = x\nMaxArraySize            = 1001\n"),
            1001
        );
        let with_task_limit = "MaxArraySize = 100000\n\
                               SchedulerParameters = bf_continue,max_array_tasks=50\n";
        assert_eq!(array_limit(with_task_limit), 50);
    }

    #[test]
    fn consecutive_tasks_are_one_range() {
        assert_eq!(as_ranges(&[0, 1, 2, 3, 7, 9, 10].into()), "0-3,7,9-10");
    }

    #[test]
    fn a_task_gets_its_words_unchanged_and_then_its_shard() {
        let words: [&[u8]; 6] = [
            b"printf",
            b"%s|",
            b"",
            b"it's \"a\"",
            b"$(exit 1) `x` \\ ^ *\n",
            b"caf\xe9",
        ];
        let job = SlurmJob {
            resources: Default::default(),
            detach: false,
            task_command: words.map(|word| OsString::from_vec(word.into())).into(),
            working_folder: "/".into(),
        };
        let script = OsString::from_vec(job_script(&job, 8).unwrap());
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(script).env("SLURM_ARRAY_TASK_ID", "3");
        let expected = [&words[2..].join(&b'|')[..], b"|3/8|"].concat();
        assert_eq!(shell.output().unwrap().stdout, expected);
    }
}
