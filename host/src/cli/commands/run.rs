//! `pagemata run`.

use std::ffi::OsString;
use std::path::PathBuf;

use pagemata_base::{Result, refuse};
use pagemata_config::{Config, Count};
use pagemata_operations::run::run;

use super::run_printer::RunPrinter;
use crate::cli::exit::Exit;
use crate::cli::options::{ExperimentFlags, Flags, MemoryFlag, RecordFlags, ReportFlag, overlay};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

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
    #[arg(long, value_name = "PATH", help_heading = "Live")]
    #[arg(conflicts_with_all = ["traces", "strings", "command"])]
    listen: Option<PathBuf>,
    /// With --listen: end when N producers have finished
    #[arg(long, value_name = "N", help_heading = "Live")]
    producers: Option<Count>,
    /// On a live stream, take up plugins that are dropped in or rebuilt
    #[arg(long, help_heading = "Live")]
    watch: bool,
    #[command(flatten)]
    recording: RecordFlags,
    /// A program to record straight into the policies. Its standard output goes to standard error
    #[arg(last = true, value_name = "COMMAND", help_heading = None::<&str>)]
    #[arg(conflicts_with_all = ["traces", "strings"])]
    command: Vec<OsString>,
}

impl Flags for Args {
    /// A source of references that is named here replaces any that the config file names.
    fn apply(&self, config: &mut Config) {
        if self.experiment.names_traces() || !self.command.is_empty() {
            config.listen = None;
        }
        overlay(&mut config.outputs, &self.outputs);
        overlay(&mut config.every, &self.every);
        overlay(&mut config.listen, &self.listen);
        overlay(&mut config.producers, &self.producers);
        overlay(&mut config.watch, &self.watch);
        self.recording.apply(config);
    }
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let mut config = self
            .experiment
            .config(&[&self.memory, &self.report, &self])?;
        if self.recording.are_given() && self.command.is_empty() {
            refuse!(
                "--quantum and --recorder are for a program after `--`; a trace stays as it was \
                 recorded"
            );
        }
        let source = config.choose_source(self.command)?;
        let session = Session::start_with_report(config, invocation)?;
        let mut request = session.config.run_request(source);
        request.profiles = session.profile_sink();
        let printer = RunPrinter::new(&session, request.is_live());
        request.snapshots = printer.draws_in_place();
        request.listener = &printer;

        let results = run(&request, &printer.context())?;
        let reported = session.write_report(&[], &results);
        printer.conclude(&results)?;
        reported?;
        let exit = Exit::report_runs(&results)?;
        Ok(if results.has_bad_trace {
            Exit::BadInput
        } else {
            exit
        })
    }
}
