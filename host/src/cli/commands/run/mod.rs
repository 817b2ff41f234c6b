//! `pagemata run`.

mod board;
mod job;
mod socket;

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use self::job::Job;
use crate::cli::options::{ExperimentFlags, Flags, MemoryFlag, ReportFlag, overlay, some_origins};
use crate::cli::{Exit, print};
use crate::experiment::{Config, Count, Input, Program, RunResult};
use crate::model::InputError;
use crate::os::interrupt;
use crate::trace::{Origin, Recorder};

/// Run each policy at each size on each trace
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata run traces/sort.lackey.zst -p lru -p fifo -p ws -n 8..64x2 -T 1k,10k
  pagemata run -p lru -n 16 -- sort numbers.txt
  pagemata run --listen pages.sock --every 1M -n 1000 -T 10k")]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    memory: MemoryFlag,
    /// Write each run's output string and loading string to files in this folder
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    outputs: Option<PathBuf>,
    #[command(flatten)]
    report: ReportFlag,
    /// Also report after each N references; with --json, one document a line
    #[arg(long, value_name = "N", help_heading = "Live")]
    every: Option<Count>,
    /// Take references from producers on this Unix socket, until interrupted
    #[arg(long, value_name = "PATH", help_heading = "Live", conflicts_with_all = ["traces", "strings", "command"])]
    listen: Option<PathBuf>,
    /// With --listen: end when N producers have finished
    #[arg(long, value_name = "N", help_heading = "Live")]
    producers: Option<Count>,
    /// On a live stream, take up plugins that are dropped in or rebuilt
    #[arg(long, help_heading = "Live")]
    watch: bool,
    /// A program to record straight into the policies. Its standard output goes to standard error
    #[arg(last = true, value_name = "COMMAND", help_heading = None::<&str>, conflicts_with_all = ["traces", "strings"])]
    command: Vec<OsString>,
}

impl Flags for Args {
    fn apply(&self, config: &mut Config) {
        if self.experiment.names_traces() || !self.command.is_empty() {
            config.listen = None;
        }
        overlay!(self, config: outputs, every, listen, producers, watch);
        if config.listen.is_some() || !self.command.is_empty() {
            (config.traces, config.strings) = (Vec::new(), Vec::new());
        }
    }
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self
            .experiment
            .config(&[&self.memory, &self.report, &self])?;
        ensure!(
            config.producers.is_none() || config.listen.is_some(),
            "--producers needs --listen"
        );
        let is_file = |origin: &Origin| !origin.is_live();
        let is_live = config.origins().is_empty() || !config.origins().iter().all(is_file);
        let job = Job::new(&config, is_live)?;
        let (results, exit) = match &config.listen {
            Some(path) => (socket::serve(&job, path)?, Exit::Success),
            None if self.command.is_empty() => replay_traces(&job)?,
            None => (replay_program(&job, &self.command)?, Exit::Success),
        };
        job.conclude(&results)?;
        Ok(exit.max(print::remarks(&results)))
    }
}

/// Of several traces, a bad one fails only its own results.
fn replay_traces(job: &Job) -> Result<(Vec<RunResult>, Exit)> {
    let origins = some_origins(job.config)?;
    let (mut results, mut exit) = (Vec::new(), Exit::Success);
    for origin in origins.iter().take_while(|_| !interrupt::requested()) {
        let replayed =
            Input::open(origin, job.config).and_then(|mut input| job.replay(&mut input, &mut ()));
        let of_trace = match replayed {
            Err(error) if error.is::<InputError>() && origins.len() > 1 => {
                exit = Exit::BadInput;
                job.failures(&origin.name(), &error)
            }
            Err(error) if error.is::<interrupt::Interrupted>() && !results.is_empty() => break,
            other => other?,
        };
        job.board.finished(&of_trace)?;
        results.extend(of_trace);
    }
    Ok((results, exit))
}

fn replay_program(job: &Job, command: &[OsString]) -> Result<Vec<RunResult>> {
    interrupt::catch();
    let (mut recorder, reader) =
        Recorder::start(command, io::stderr().into(), &job.config.read_options())?;
    let mut input = Input::live(reader, job.config);
    let replayed = job.replay(&mut input, &mut ());
    let (log, log_has_ended) = (input.reader().recording(), input.reader().has_ended());
    // A program that is blocked on its log cannot be stopped while the log is open.
    drop(input);
    let mut results =
        replayed.map_err(|error| recorder.launch_error().map_or(error, Into::into))?;
    let program = Program::of(&recorder.finish(&log, log_has_ended));
    results
        .iter_mut()
        .for_each(|result| result.program.clone_from(&program));
    job.board.finished(&results)?;
    Ok(results)
}
