//! The program that a trace was recorded from, as results give it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::model::text::shell_line;
use pagemata_base::ProgramExit as Exit;
use pagemata_base::Recording;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Program {
    pub command: String,
    /// As a shell gives it: 128 and the signal's number, if one ended it. None if its end was not seen.
    pub exit_status: Option<i32>,
    pub exit_signal: Option<i32>,
    /// The trace stops before the program did.
    pub partial: bool,
}

impl Program {
    /// None if the trace says nothing of a program.
    pub fn of(recording: &Recording) -> Option<Self> {
        let (exit_status, exit_signal) = match recording.exit {
            Some(Exit::Code(code)) => (Some(code), None),
            Some(Exit::Signal(signal)) => (Some(signal.saturating_add(128)), Some(signal)),
            None => (None, None),
        };
        let (command, partial) = (shell_line(&recording.command), recording.partial);
        (!command.is_empty()).then_some(Self {
            command,
            exit_status,
            exit_signal,
            partial,
        })
    }
}

/// How it ended, as in `exited with status 0`.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.exit_signal, self.exit_status) {
            (Some(signal), _) => {
                let name = signal_hook::low_level::signal_name(signal).unwrap_or("unnamed");
                write!(f, "was ended by signal {signal} ({name})")?;
            }
            (None, Some(code)) => write!(f, "exited with status {code}")?,
            (None, None) => f.write_str("was not followed to its end")?,
        }
        f.write_str(if self.partial {
            "; the trace is partial"
        } else {
            ""
        })
    }
}
