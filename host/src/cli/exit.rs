//! Exit statuses, and the last word on an error.

use pagemata_base::{Error, Result};
use pagemata_operations::results::RunSet;
use pagemata_report::{Remark, remarks};

/// How a command ended. Of several, the greatest stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Exit {
    Success = 0,
    /// A run, check or property failed, `diff` found a difference, results could not be written,
    /// or memory ran out.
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
            _ if error.is_closed_pipe() => return Self::Success,
            Error::Policy(_) | Error::Output(_) => Self::Failure,
            Error::Request(_) | Error::Input(_) | Error::System(_) => Self::BadInput,
        };
        tracing::error!("{error}");
        exit
    }

    /// Logs the runs' warnings and errors, and gives the status that they call for.
    pub fn report_runs(runs: &dyn RunSet) -> Result<Self> {
        let mut has_failure = false;
        remarks(runs, &mut |remark| match remark {
            Remark::Warning(text) => tracing::warn!("{text}"),
            Remark::Error(text) => {
                has_failure = true;
                tracing::error!("{text}");
            }
        })?;
        Ok(Self::failure_if(has_failure))
    }
}
