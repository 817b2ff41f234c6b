//! The command that submits a job.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use crate::sweep::request::SlurmResources;

pub const SCRIPT: &str = "job.sh";
/// With these, `sbatch` would not return, or would not say which job it made. The sweep does its
/// own waiting.
const DROPPED_OPTIONS: [&str; 4] = ["--wait", "-W", "--quiet", "-Q"];

/// Submits the [`SCRIPT`] in `home` as an array of so many `tasks`.
pub fn sbatch(resources: &SlurmResources, job_name: &str, tasks: usize, home: &Path) -> Command {
    let mut array = format!("--array=0-{}", tasks - 1);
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
    sbatch.arg(log_option(home));
    sbatch.arg(format!("--job-name={job_name}"));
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
    let is_kept = |option: &&String| !DROPPED_OPTIONS.contains(&option.as_str());
    sbatch.args(resources.options.iter().filter(is_kept));
    sbatch.arg(SCRIPT).current_dir(home);
    sbatch.env_remove("SBATCH_WAIT");
    // A Ctrl-C must not end it between making the job and saying so.
    sbatch.process_group(0);
    sbatch
}

/// The clusters that `sbatch` may choose from. None stands for the local one.
pub fn clusters(options: &[String]) -> Vec<Option<String>> {
    let variable = |name| std::env::var(name).ok();
    let mut list = variable("SBATCH_CLUSTERS").or_else(|| variable("SLURM_CLUSTERS"));
    for (index, option) in options.iter().enumerate() {
        let value = match option.split_once('=') {
            Some(("--clusters" | "--cluster", value)) => Some(value),
            None if ["--clusters", "--cluster", "-M"].contains(&option.as_str()) => {
                options.get(index + 1).map(String::as_str)
            }
            _ => option.strip_prefix("-M"),
        };
        list = value.map(str::to_owned).or(list);
    }
    match list.as_deref() {
        None | Some("" | "all") => vec![None],
        Some(list) => list.split(',').map(str::to_owned).map(Some).collect(),
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_are_found_in_each_spelling() {
        for line in [
            "--clusters=a,b",
            "--hold --clusters a,b",
            "-M a,b",
            "-Mc -Ma,b -J x",
        ] {
            let options: Vec<_> = line.split(' ').map(str::to_owned).collect();
            let expected = ["a", "b"].map(|name| Some(name.to_owned()));
            assert_eq!(clusters(&options), expected, "{line}");
        }
    }
}
