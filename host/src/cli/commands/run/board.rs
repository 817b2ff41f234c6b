//! Shows the results of `run` when they are due: at the end, at intervals, or in place on a terminal.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::cli::print;
use crate::experiment::{Config, Occasion, RunResult};
use crate::os::{screen, stdout};
use crate::report::{csv, json, runs};

/// It may be shared by the threads of many streams.
pub struct Board<'a> {
    config: &'a Config,
    is_in_place: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    has_printed: bool,
    /// The latest results of each stream that is shown in place.
    displayed: Vec<Vec<RunResult>>,
}

impl<'a> Board<'a> {
    pub fn new(config: &'a Config, is_live: bool) -> Self {
        let board = Self {
            config,
            is_in_place: false,
            state: Mutex::default(),
        };
        Self {
            is_in_place: is_live && !config.json && !config.csv && board.is_on_terminal(),
            ..board
        }
    }

    pub fn is_on_terminal(&self) -> bool {
        stdout().get_ref().terminal().is_some()
    }

    pub fn is_in_place(&self) -> bool {
        self.is_in_place
    }

    /// Results from the middle of a stream.
    pub fn running(&self, occasion: Occasion, results: Vec<RunResult>) -> io::Result<()> {
        let mut state = self.state();
        match occasion {
            Occasion::Interval if self.is_in_place => Ok(()),
            Occasion::Interval => self.print(&mut state, &results),
            Occasion::Glimpse => {
                match state
                    .displayed
                    .iter_mut()
                    .find(|shown| is_same_stream(shown, &results))
                {
                    Some(shown) => *shown = results,
                    None => state.displayed.push(results),
                }
                redraw(&state)
            }
        }
    }

    /// The last results of a stream.
    pub fn finished(&self, results: &[RunResult]) -> io::Result<()> {
        let mut state = self.state();
        state
            .displayed
            .retain(|shown| !is_same_stream(shown, results));
        screen::erase();
        // Without a socket, the closing document follows at once or holds these too.
        let is_due = if self.config.json {
            self.config.listen.is_some()
        } else {
            true
        };
        if is_due && self.prints_as_it_goes() {
            self.print(&mut state, results)?;
        }
        redraw(&state)
    }

    /// Every result. JSON always ends with one document that holds them all.
    pub fn conclude(&self, results: &[RunResult]) -> io::Result<()> {
        match (self.prints_as_it_goes(), self.config.json) {
            (true, true) => self.print(&mut self.state(), results),
            (true, false) => Ok(()),
            (false, _) => print::results(self.config, results, csv::RUN_COLUMNS, |_| Ok(())),
        }
    }

    fn prints_as_it_goes(&self) -> bool {
        self.config.every.is_some() || !(self.config.json || self.config.csv)
    }

    fn print(&self, state: &mut State, results: &[RunResult]) -> io::Result<()> {
        let (mut out, is_first) = (stdout(), !std::mem::replace(&mut state.has_printed, true));
        if self.config.json {
            json::write_line(
                &mut out,
                &json::Document::new(&self.config.settings(), results),
            )?;
        } else if self.config.csv {
            let columns = [csv::RUN_COLUMNS, csv::LIVE_COLUMNS].concat();
            if is_first {
                csv::write_header(&mut out, &columns)?;
            }
            csv::write_rows(&mut out, &columns, results)?;
        } else {
            write!(out, "{}", if is_first { "" } else { "\n" })?;
            runs::write(&mut out, results)?;
        }
        out.flush()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn is_same_stream(a: &[RunResult], b: &[RunResult]) -> bool {
    a.first().map(|result| &result.trace) == b.first().map(|result| &result.trace)
}

fn redraw(state: &State) -> io::Result<()> {
    let mut text = Vec::new();
    print::paragraphs(&mut text, &state.displayed, |out, results| {
        runs::write(out, results)
    })?;
    screen::draw(&String::from_utf8_lossy(&text))
}
