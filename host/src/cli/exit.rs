//! Exit statuses, and the last word on an error.

use std::io;
use std::process::ExitCode;

use crate::engine::RunFailed;
use crate::os::OutputError;
use crate::os::interrupt::{self, Interrupted};
use crate::plugin::Broken;

/// How a command ended. Of several, the greatest stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Exit {
    Success = 0,
    /// A run, check or property failed, `diff` found a difference, or results could not be written.
    Failure = 1,
    /// Bad usage or input.
    BadInput = 2,
    Interrupted = interrupt::EXIT_STATUS,
}

impl Exit {
    pub fn failure_if(failed: bool) -> Self {
        if failed { Self::Failure } else { Self::Success }
    }

    /// Reports an error, unless it is a closed pipe, and gives its status.
    pub fn report(error: &anyhow::Error) -> Self {
        let output = error.chain().find_map(|cause| {
            let wrapped = cause
                .downcast_ref::<io::Error>()
                .and_then(io::Error::get_ref);
            cause
                .downcast_ref::<OutputError>()
                .or_else(|| wrapped?.downcast_ref())
        });
        if output.is_some_and(|output| output.cause.kind() == io::ErrorKind::BrokenPipe) {
            return Self::Success;
        }
        if error.is::<Interrupted>() {
            return Self::Interrupted;
        }
        tracing::error!("{error:#}");
        let crashed = error
            .downcast_ref::<Broken>()
            .is_some_and(|broken| !broken.is_refused())
            || error.is::<RunFailed>();
        if output.is_some() || crashed {
            Self::Failure
        } else {
            Self::BadInput
        }
    }

    pub fn conclude(ended: anyhow::Result<Self>) -> Self {
        let exit = ended.unwrap_or_else(|error| Self::report(&error));
        if interrupt::requested() {
            Self::Interrupted
        } else {
            exit
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}
