//! Exit statuses, and the last word on an error.

use std::io::ErrorKind;
use std::process::ExitCode;

use pagemata_base::Error;
use pagemata_operations::results::{RunResult, Status};
use pagemata_report::{Remark, remarks};

/// How a command ended. Of several, the greatest stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Exit {
    Success = 0,
    /// A run, check or property failed, `diff` found a difference, or results could not be written.
    Failure = 1,
    /// Bad usage or input.
    BadInput = 2,
    Interrupted = 130,
}

impl Exit {
    pub fn failure_if(failed: bool) -> Self {
        if failed { Self::Failure } else { Self::Success }
    }

    /// Logs an error, unless it is a closed pipe or an interrupt, and gives its status.
    pub fn report(error: &Error) -> Self {
        let exit = match error {
            Error::Cancelled => return Self::Interrupted,
            Error::Output(output) if output.cause.kind() == ErrorKind::BrokenPipe => {
                return Self::Success;
            }
            Error::Policy(_) | Error::Output(_) => Self::Failure,
            Error::Request(_) | Error::Input(_) | Error::System(_) => Self::BadInput,
        };
        tracing::error!("{error}");
        exit
    }

    /// Logs the runs' warnings and errors, and gives the status that they call for.
    pub fn report_runs<'a>(runs: impl IntoIterator<Item = &'a RunResult>) -> Self {
        let runs: Vec<_> = runs.into_iter().collect();
        for remark in remarks(runs.iter().copied()) {
            match remark {
                Remark::Warning(text) => tracing::warn!("{text}"),
                Remark::Error(text) => tracing::error!("{text}"),
            }
        }
        Self::failure_if(runs.iter().any(|run| run.status == Status::Failed))
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}
