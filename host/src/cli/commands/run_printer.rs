//! Prints the results of `run` when they are due: at the end, at intervals, or in place on a
//! terminal.

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pagemata_base::{Context, Result};
use pagemata_operations::results::RunResult;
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
    /// The latest results of each stream that is drawn in place.
    displayed: Vec<Vec<RunResult>>,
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
            (OutputFormat::Json, true) => self.state().print(&all.results),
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

    fn has_intervals(&self) -> bool {
        self.session.config.every.is_some()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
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
        self.state().print(&results)
    }

    fn snapshot(&self, results: Vec<RunResult>) -> Result<()> {
        let mut state = self.state();
        let mut displayed = state.displayed.iter_mut();
        match displayed.find(|shown| is_same_stream(shown, &results)) {
            Some(shown) => *shown = results,
            None => state.displayed.push(results),
        }
        state.redraw()
    }

    fn finished(&self, results: &[RunResult]) -> Result<()> {
        let mut state = self.state();
        state
            .displayed
            .retain(|shown| !is_same_stream(shown, results));
        display::erase();
        if self.prints_finished_streams() {
            state.print(results)?;
        }
        state.redraw()
    }
}

impl State {
    fn print(&mut self, results: &[RunResult]) -> Result<()> {
        let mut out = stdout();
        self.writer.write(&mut out, results)?;
        Ok(out.flush()?)
    }

    fn redraw(&self) -> Result<()> {
        Ok(display::draw(&display_text(&self.displayed))?)
    }
}

fn is_same_stream(a: &[RunResult], b: &[RunResult]) -> bool {
    a.first().map(|run| &run.trace) == b.first().map(|run| &run.trace)
}
