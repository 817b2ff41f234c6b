//! Prints the results of `run` when they are due: at the end, at intervals, or in place on a
//! terminal.

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};

use pagemata_base::{Context, Error, Result, allow_closed_pipe, lock};
use pagemata_operations::results::{RowList, RunResult};
use pagemata_operations::run::{RunListener, RunResults};
use pagemata_report::OutputFormat;
use pagemata_report::live::{InstalmentWriter, display_text};

use crate::cli::process::allow_many_open_files;
use crate::cli::session::Session;
use crate::cli::terminal::{display, is_terminal, note, stdout};

/// It is shared by the threads of many streams.
pub struct RunPrinter<'a> {
    session: &'a Session,
    draws_in_place: bool,
    state: Mutex<State>,
}

struct State {
    writer: InstalmentWriter,
    /// The latest results of each stream that is drawn in place, with the stream's name.
    displayed: Vec<(Option<String>, RowList<RunResult>)>,
}

impl<'a> RunPrinter<'a> {
    pub fn new(session: &'a Session, is_live: bool) -> Self {
        let format = session.format();
        let state = State {
            writer: InstalmentWriter::new(format, session.config.settings()),
            displayed: Vec::new(),
        };
        Self {
            session,
            draws_in_place: is_live && format == OutputFormat::Text && is_terminal(),
            state: Mutex::new(state),
        }
    }

    pub fn draws_in_place(&self) -> bool {
        self.draws_in_place
    }

    /// The context to run in. A progress bar would garble results that reach the terminal
    /// meanwhile.
    pub fn context(&self) -> Context {
        let context = &self.session.context;
        if self.draws_in_place || (self.has_intervals() && is_terminal()) {
            context.without_progress()
        } else {
            context.clone()
        }
    }

    /// Prints what is left once every stream has finished. JSON always ends with one document that
    /// holds every result.
    pub fn conclude(&self, all: &RunResults) -> Result<()> {
        match (self.session.format(), self.has_intervals()) {
            (OutputFormat::Json, true) => {
                let mut out = stdout();
                let written = self.state().writer.write_closing_line(&mut out, all);
                allow_closed_pipe(written.and_then(|()| out.flush()).map_err(Error::from))
            }
            (OutputFormat::Json | OutputFormat::Csv, false) => self.session.print(all),
            (OutputFormat::Text, _) | (OutputFormat::Csv, true) => Ok(()),
        }
    }

    /// Whether a stream's last results are printed as soon as it finishes.
    fn prints_finished_streams(&self) -> bool {
        match self.session.format() {
            OutputFormat::Text => true,
            OutputFormat::Csv => self.has_intervals(),
            // Without a socket, the closing document follows at once or holds them too.
            OutputFormat::Json => self.has_intervals() && self.session.config.listen.is_some(),
        }
    }

    /// A closed pipe ends the work, unless that also writes files.
    fn print(&self, state: &mut State, results: &RowList<RunResult>) -> Result<()> {
        let mut out = stdout();
        let written = state.writer.write(&mut out, results);
        let printed = written.and_then(|()| out.flush()).map_err(Error::from);
        let config = &self.session.config;
        if config.outputs.is_some() || config.report.is_some() {
            return allow_closed_pipe(printed);
        }
        printed
    }

    fn has_intervals(&self) -> bool {
        self.session.config.every.is_some()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }
}

impl RunListener for RunPrinter<'_> {
    fn listening(&self, path: &Path) {
        allow_many_open_files();
        note(&format!("listening on {}", path.display()));
    }

    /// Each run has two output files. The limit is raised only now, so that a recorded program runs
    /// with the limit that it would have had.
    fn starting(&self) {
        if self.session.config.outputs.is_some() {
            allow_many_open_files();
        }
    }

    fn interval(&self, results: Vec<RunResult>) -> Result<()> {
        if self.draws_in_place {
            return Ok(());
        }
        self.print(&mut self.state(), &results.into())
    }

    fn snapshot(&self, results: Vec<RunResult>) -> Result<()> {
        let mut state = self.state();
        let results = RowList::from(results);
        let name = stream_name(&results)?;
        match state.displayed.iter_mut().find(|(shown, _)| *shown == name) {
            Some((_, shown)) => *shown = results,
            None => state.displayed.push((name, results)),
        }
        state.redraw()
    }

    fn finished(&self, results: &RowList<RunResult>) -> Result<()> {
        let mut state = self.state();
        let name = stream_name(results)?;
        state.displayed.retain(|(shown, _)| *shown != name);
        display::erase();
        if self.prints_finished_streams() {
            self.print(&mut state, results)?;
        }
        state.redraw()
    }
}

impl State {
    fn redraw(&self) -> Result<()> {
        let streams = self.displayed.iter().map(|(_, results)| results);
        Ok(display::draw(&display_text(streams))?)
    }
}

fn stream_name(results: &RowList<RunResult>) -> Result<Option<String>> {
    let first = results.iter().next().transpose()?;
    Ok(first.map(|run| run.trace.clone()))
}
