//! What every command needs between parsing its flags and printing its result.

use std::io::Write;
use std::sync::Arc;

use pagemata_base::{Context, Error, Result, allow_closed_pipe};
use pagemata_config::Config;
use pagemata_operations::results::{ProfileSink, Rank, RunSet};
use pagemata_report::html::Report;
use pagemata_report::{OutputFormat, Render};

use super::process::{Invocation, SelfLauncher};
use super::terminal::{ProgressBars, divert_stdout, screen, stdout};

pub struct Session {
    pub config: Config,
    pub context: Context,
    command_line: String,
    /// The HTML report, once it has been started.
    report: Option<Report>,
}

impl Session {
    /// From here on Ctrl-C cancels the work, and does not end the process.
    pub fn start(mut config: Config, invocation: &Invocation) -> Result<Self> {
        if config.in_process {
            // What a plugin prints must not get into the results.
            divert_stdout()?;
        }
        let embedding = invocation.embedding.as_ref();
        config.interpreter = embedding.map(|embedding| Arc::clone(&embedding.interpreter));
        let launcher = SelfLauncher {
            worker_command: embedding.map(|embedding| embedding.worker_command.clone()),
        };
        let context = Context {
            cancellation: invocation.signals.catch(),
            progress: Arc::new(ProgressBars),
            budget: config.budget(),
            launcher: Some(Arc::new(launcher)),
        };
        Ok(Self {
            config,
            context,
            command_line: invocation.command_line(),
            report: None,
        })
    }

    /// The same, for a command that writes an HTML report if the settings ask for one.
    pub fn start_with_report(config: Config, invocation: &Invocation) -> Result<Self> {
        let mut session = Self::start(config, invocation)?;
        if let Some(path) = session.config.report.clone() {
            let inputs = session.config.experiment().input_files();
            session.report = Some(Report::create(path, &inputs)?);
        }
        Ok(session)
    }

    pub fn profile_sink(&self) -> Option<&dyn ProfileSink> {
        self.report.as_ref().map(|report| report as _)
    }

    /// It does nothing if there is no report.
    pub fn write_report(&self, ranking: &[Rank], runs: &dyn RunSet) -> Result<()> {
        let Some(report) = &self.report else {
            return Ok(());
        };
        // An interrupt is the usual end of listening.
        let is_cut_short = self.context.cancellation.is_requested() && self.config.listen.is_none();
        let settings = self.config.settings();
        report.write(&self.command_line, &settings, ranking, runs, is_cut_short)
    }

    pub fn format(&self) -> OutputFormat {
        if self.config.json {
            OutputFormat::Json
        } else if self.config.csv {
            OutputFormat::Csv
        } else {
            OutputFormat::Text
        }
    }

    /// Puts a result on standard output, in the form that the user asked for.
    pub fn print(&self, result: &impl Render) -> Result<()> {
        let mut out = stdout();
        let settings = self.config.settings();
        let written = pagemata_report::write(&mut out, result, self.format(), &settings, screen());
        let flushed = written.and_then(|()| out.flush());
        allow_closed_pipe(flushed.map_err(Error::from))
    }
}
