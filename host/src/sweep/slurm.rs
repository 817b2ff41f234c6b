//! Hands a sweep's shards to Slurm as a job array. The folder, and not Slurm, is the record of what is done.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};

use super::Folder;
use crate::experiment::{Count, Progress, SlurmSettings};
use crate::model::text::shell_word;
use crate::os::{AtomicFile, interrupt, sha256};

const DEFAULT_MAX_TASKS: u64 = 1000;
/// Each look at the queue loads the controller, so they grow further apart, from the first of these to the second.
const LOOKS: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(30));
/// A busy controller may fail to answer. After so many failures in a row, waiting ends.
const MAX_FAILURES: u32 = 8;

pub struct Slurm<'a> {
    settings: &'a SlurmSettings,
    /// Where the script and the logs go.
    home: PathBuf,
    /// The name of this folder's jobs, by which a later command finds them.
    name: String,
}

impl<'a> Slurm<'a> {
    pub fn new(settings: &'a SlurmSettings, folder: &Folder) -> Result<Self> {
        let home = folder.path().canonicalize()?.join("slurm");
        folder.make(&home)?;
        let name = format!(
            "pagemata-{}",
            &sha256(home.as_os_str().as_encoded_bytes())[..12]
        );
        Ok(Self {
            settings,
            home,
            name,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Submits a task for each shard that holds one of the traces in `wanted`, out of `traces`. A task runs this
    /// program in this working folder with `arguments`, and then its shard. Gives the job's id and its tasks.
    pub fn submit(
        &self,
        arguments: &[OsString],
        wanted: &[usize],
        traces: usize,
    ) -> Result<(String, usize)> {
        let most = self
            .settings
            .max_tasks
            .map_or(DEFAULT_MAX_TASKS, |count| count.0);
        let shards = most
            .min(array_limit(&ask(
                Command::new("scontrol").args(["show", "config"])
            )?))
            .min(traces as u64);
        ensure!(
            shards > 0,
            "this cluster allows no job arrays (MaxArraySize is 0); use --shard in jobs of your own"
        );
        let tasks: BTreeSet<_> = wanted.iter().map(|&trace| trace as u64 % shards).collect();

        let script = self.home.join("job.sh");
        AtomicFile::write(&script, &job_script(arguments, shards)?)?;
        let SlurmSettings {
            partition,
            account,
            time,
            memory,
            cpus,
            max_running,
            options,
            ..
        } = self.settings;
        let throttle = max_running
            .map(|Count(most)| format!("%{most}"))
            .unwrap_or_default();
        let mut sbatch = Command::new("sbatch");
        // A requeued task starts again from its script, and then does only what is still missing.
        sbatch
            .args([
                "--parsable",
                "--ntasks=1",
                "--requeue",
                "--open-mode=append",
            ])
            .arg(log_option(&self.home));
        sbatch
            .arg(format!("--job-name={}", self.name))
            .arg(format!("--array={}{throttle}", ranges(&tasks)));
        let mebibytes = memory.map(|size| format!("{}M", size.0.div_ceil(1 << 20)));
        let cpus = cpus.map(|Count(cpus)| cpus.to_string());
        for (flag, value) in [
            ("partition", partition),
            ("account", account),
            ("time", time),
            ("mem", &mebibytes),
            ("cpus-per-task", &cpus),
        ] {
            sbatch.args(value.iter().map(|value| format!("--{flag}={value}")));
        }
        let reply = ask(sbatch.args(options).arg("job.sh").current_dir(&self.home))?;
        // On a federation, the cluster's name follows the id.
        let id = reply
            .lines()
            .next_back()
            .and_then(|line| line.split(';').next())
            .unwrap_or_default();
        Ok((id.trim().to_owned(), tasks.len()))
    }

    /// How many of this folder's tasks are waiting or running.
    pub fn active_tasks(&self) -> Result<usize> {
        Ok(ask(self.squeue().arg("--format=%i"))?.lines().count())
    }

    /// Waits until there are none. An interrupt ends the waiting, and leaves the job alone.
    pub fn wait(&self) -> Result<()> {
        let (mut progress, mut whole) = (Progress::of("Slurm", "tasks done"), 0);
        let (mut interval, mut failures) = (LOOKS.0, 0);
        loop {
            match self.active_tasks() {
                Ok(0) => return Ok(()),
                Ok(active) => {
                    (whole, failures) = (whole.max(active as u64), 0);
                    progress.show(whole - active as u64, (whole - active as u64, Some(whole)));
                }
                Err(error) if failures == MAX_FAILURES => return Err(error),
                Err(_) => failures += 1,
            }
            let next = Instant::now() + interval;
            while Instant::now() < next {
                super::folder::pause()?;
            }
            interval = interval.mul_f32(1.25).min(LOOKS.1);
        }
    }

    /// A line for each task of a job that did not complete, as far as Slurm still remembers.
    pub fn casualties(&self, job: &str) -> Vec<String> {
        let listed = ask(self
            .squeue()
            .args(["--states=all", "--format=%i %T"])
            .arg(format!("--jobs={job}")));
        let describe = |(task, state): (&str, &str)| {
            format!(
                "task {task} ended as {state}; its log is {}",
                self.home.join(format!("{task}.log")).display()
            )
        };
        let listed = listed.unwrap_or_default();
        listed
            .lines()
            .filter_map(|line| line.split_once(' '))
            .filter(|(_, state)| *state != "COMPLETED")
            .map(describe)
            .collect()
    }

    fn squeue(&self) -> Command {
        let mut squeue = Command::new("squeue");
        squeue
            .args(["--noheader", "--array", "--all"])
            .arg(format!("--name={}", self.name));
        // The user's own defaults could hide the job.
        std::env::vars_os()
            .filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_"))
            .for_each(|(name, _)| {
                squeue.env_remove(name);
            });
        squeue
    }
}

/// What one of Slurm's commands prints.
fn ask(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command
        .stdin(Stdio::null())
        .output()
        .map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => {
                anyhow!("--on slurm needs Slurm's `{program}`, which is not on the PATH")
            }
            _ => anyhow!("cannot run {program}: {cause}"),
        })?;
    interrupt::check()?;
    let said = String::from_utf8_lossy(&output.stderr)
        .lines()
        .collect::<Vec<_>>()
        .join("; ");
    ensure!(output.status.success(), "{program} failed: {said}");
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The most tasks in an array, from `scontrol show config`. Indexes run from 0 to one less than MaxArraySize.
fn array_limit(config: &str) -> u64 {
    let size = config.lines().find_map(|line| {
        line.strip_prefix("MaxArraySize")?
            .rsplit('=')
            .next()?
            .trim()
            .parse()
            .ok()
    });
    let tasks = config
        .split([',', ' ', '\n'])
        .find_map(|word| word.strip_prefix("max_array_tasks=")?.parse().ok());
    size.into_iter()
        .chain(tasks)
        .min()
        .unwrap_or(DEFAULT_MAX_TASKS)
}

/// Slurm takes a log's whole path for a pattern, even the part that comes from the working folder. A backslash turns the
/// pattern off, and then the tasks share one log.
fn log_option(folder: &Path) -> OsString {
    let folder = folder.as_os_str().as_encoded_bytes();
    let special = if folder.contains(&b'\\') { b'\\' } else { b'%' };
    let literal = folder
        .split(|&byte| byte == special)
        .collect::<Vec<_>>()
        .join(&[special; 2][..]);
    OsString::from_vec([b"--output=", &literal[..], b"/%A_%a.log"].concat())
}

/// As in `0-3,7`.
fn ranges(tasks: &BTreeSet<u64>) -> String {
    let tasks = Vec::from_iter(tasks);
    let range = |run: &[&u64]| {
        if let [first, .., last] = run {
            format!("{first}-{last}")
        } else {
            run[0].to_string()
        }
    };
    tasks
        .chunk_by(|a, b| *a + 1 == **b)
        .map(range)
        .collect::<Vec<_>>()
        .join(",")
}

fn job_script(arguments: &[OsString], shards: u64) -> Result<Vec<u8>> {
    let folder = std::env::current_dir().context("cannot find the working folder")?;
    let program = std::env::current_exe().context("cannot find pagemata's own file")?;
    let words = [program.as_os_str()]
        .into_iter()
        .chain(arguments.iter().map(OsString::as_os_str));
    let command = words
        .map(|word| shell_word(word.as_encoded_bytes()))
        .collect::<Vec<_>>()
        .join(&b' ');
    let (folder, shard) = (
        shell_word(folder.as_os_str().as_encoded_bytes()),
        format!(" --task \"$SLURM_ARRAY_TASK_ID/{shards}\"\n"),
    );
    Ok([
        b"#!/bin/sh\ncd ",
        &folder[..],
        b" || exit 2\nexec ",
        &command,
        shard.as_bytes(),
    ]
    .concat())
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
        assert_eq!(
            array_limit(
                "MaxArraySize = 100000\nSchedulerParameters = bf_continue,max_array_tasks=50\n"
            ),
            50
        );
        assert_eq!(ranges(&[0, 1, 2, 3, 7, 9, 10].into()), "0-3,7,9-10");
    }
}
