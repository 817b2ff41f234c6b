//! Asks Slurm about its jobs and its limits.

use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, Output, Stdio};

use pagemata_base::text::shell_line;
use pagemata_base::{Error, Result, with_advice_on_starting};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct JobId {
    pub id: String,
    /// None for the local cluster.
    cluster: Option<String>,
}

impl JobId {
    /// `sbatch --parsable` prints `ID`, or `ID;CLUSTER`. A site's wrapper may print more.
    pub fn from_reply(reply: &str) -> Option<Self> {
        reply.lines().rev().find_map(|line| {
            let mut fields = line.trim().split(';').map(str::to_owned);
            let id = fields.next().filter(|id| id.parse::<u64>().is_ok())?;
            let cluster = fields.next();
            Some(Self { id, cluster })
        })
    }

    pub fn cancel_command(&self) -> String {
        let mut words = vec!["scancel".to_owned()];
        words.extend(self.cluster.as_deref().map(cluster_option));
        words.push(self.id.clone());
        shell_line(words)
    }

    /// How many of its tasks are waiting or running.
    pub fn active_tasks(&self) -> Result<usize> {
        Ok(self.list(&["--format=%i"])?.len())
    }

    /// Each task's id and state, as far as Slurm still remembers.
    pub fn task_states(&self) -> Result<Vec<(String, String)>> {
        let lines = self.list(&["--states=all", "--format=%i %T"])?;
        let fields = lines.iter().filter_map(|line| line.split_once(' '));
        let owned = |(task, state): (&str, &str)| (task.to_owned(), state.to_owned());
        Ok(fields.map(owned).collect())
    }

    fn list(&self, options: &[&str]) -> Result<Vec<String>> {
        let mut squeue = squeue();
        squeue.arg(format!("--jobs={}", self.id)).args(options);
        squeue.args(self.cluster.as_deref().map(cluster_option));
        let output = run(&mut squeue)?;
        // A job that Slurm has forgotten is an error, which only its text tells from others.
        if String::from_utf8_lossy(&output.stderr).contains("Invalid job id") {
            return Ok(Vec::new());
        }
        Ok(task_lines(&stdout_if_successful(&squeue, &output)?))
    }
}

/// How many tasks of the jobs with this name are waiting or running.
pub fn tasks_named(name: &str) -> Result<usize> {
    let mut squeue = squeue();
    squeue.arg(format!("--name={name}")).arg("--format=%i");
    Ok(task_lines(&output_of(&mut squeue)?).len())
}

/// A list for a named cluster has that name above it.
fn task_lines(listed: &str) -> Vec<String> {
    let is_task = |line: &&str| line.starts_with(|first: char| first.is_ascii_digit());
    let lines = listed.lines().map(str::trim).filter(is_task);
    lines.map(str::to_owned).collect()
}

fn cluster_option(cluster: &str) -> String {
    format!("--clusters={cluster}")
}

fn squeue() -> Command {
    let mut squeue = Command::new("squeue");
    squeue.args(["--noheader", "--array", "--all"]);
    // The user's own defaults could hide the job.
    for (name, _) in std::env::vars_os() {
        if name.as_bytes().starts_with(b"SQUEUE_") {
            squeue.env_remove(name);
        }
    }
    squeue
}

/// The most tasks in an array on a cluster, or on the local one. None if it does not say.
pub fn array_limit(cluster: Option<&str>) -> Result<Option<u64>> {
    let mut scontrol = Command::new("scontrol");
    scontrol.args(cluster.map(cluster_option));
    let config = output_of(scontrol.args(["show", "config"]))?;
    Ok(array_limit_in(&config))
}

/// Indexes run from 0 to one less than MaxArraySize.
fn array_limit_in(cluster_config: &str) -> Option<u64> {
    let max_array_size = cluster_config.lines().find_map(|line| {
        let (_, value) = line.strip_prefix("MaxArraySize")?.split_once('=')?;
        value.trim().parse().ok()
    });
    let mut words = cluster_config.split([',', ' ', '\n']);
    let max_array_tasks =
        words.find_map(|word| word.strip_prefix("max_array_tasks=")?.parse().ok());
    max_array_size.into_iter().chain(max_array_tasks).min()
}

/// What one of Slurm's commands prints.
pub fn output_of(command: &mut Command) -> Result<String> {
    let output = run(command)?;
    stdout_if_successful(command, &output)
}

fn run(command: &mut Command) -> Result<Output> {
    command.stdin(Stdio::null()).output().map_err(|cause| {
        let program = command.get_program().display();
        Error::System(match cause.kind() {
            ErrorKind::NotFound => {
                format!("--on slurm needs Slurm's `{program}`, which is not on the PATH")
            }
            _ => format!("cannot run {program}: {}", with_advice_on_starting(&cause)),
        })
    })
}

fn stdout_if_successful(command: &Command, output: &Output) -> Result<String> {
    if !output.status.success() {
        let program = command.get_program().display();
        let stderr = String::from_utf8_lossy(&output.stderr);
        let lines: Vec<_> = stderr.lines().collect();
        let cause = lines.join("; ");
        return Err(Error::System(format!("{program} failed: {cause}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_keep_to_the_clusters_limits() {
        let plain = "MailProg = x\nMaxArraySize            = 1001\n";
        assert_eq!(array_limit_in(plain), Some(1001));
        let with_task_limit = "MaxArraySize = 100000\n\
                               SchedulerParameters = bf_continue,max_array_tasks=50\n";
        assert_eq!(array_limit_in(with_task_limit), Some(50));
    }

    #[test]
    fn a_job_is_found_in_what_sbatch_prints() {
        let cancel = |reply| JobId::from_reply(reply).map(|job| job.cancel_command());
        assert_eq!(cancel("12\n").unwrap(), "scancel 12");
        let wrapped = "Welcome\n12;far\nYou have 3 hours left\n";
        assert_eq!(cancel(wrapped).unwrap(), "scancel --clusters=far 12");
        assert_eq!(cancel("\n"), None);
    }
}
