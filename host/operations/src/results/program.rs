//! The program that a trace was recorded from.

use pagemata_base::os::signal_name;
use pagemata_base::text::shell_line;
use pagemata_base::{ProgramExit, Recording};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Program {
    pub command: String,
    /// As a shell gives it: 128 and the signal's number, if a signal ended the program. None if the
    /// trace does not say.
    pub exit_status: Option<i32>,
    pub exit_signal: Option<i32>,
    /// True if the trace stops before the program did, or has gaps.
    pub partial: bool,
}

impl Program {
    /// None if the trace says nothing of a program.
    pub(crate) fn of(recording: &Recording) -> Option<Self> {
        if recording.command.is_empty() {
            return None;
        }
        let exit_signal = match recording.exit {
            Some(ProgramExit::Signal(signal)) => Some(signal),
            Some(ProgramExit::Code(_)) | None => None,
        };
        Some(Self {
            command: shell_line(&recording.command),
            exit_status: recording.exit.map(ProgramExit::shell_status),
            exit_signal,
            partial: recording.partial,
        })
    }

    /// How it ended, as in `exited with status 0`.
    pub fn ending(&self) -> String {
        let ending = match (self.exit_signal, self.exit_status) {
            (Some(signal), _) => format!("was ended by signal {signal} ({})", signal_name(signal)),
            (None, Some(code)) => format!("exited with status {code}"),
            (None, None) if self.partial => "was not followed to its end".to_owned(),
            (None, None) => "has no known exit status".to_owned(),
        };
        if self.partial {
            ending + "; the trace is partial"
        } else {
            ending
        }
    }
}
