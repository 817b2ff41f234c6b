//! Why an operation gave no result. Callers branch on the variant, and show the text to people.

use std::convert::Infallible;
use std::fmt;
use std::io;
use std::path::Path;

use crate::exhaustion::with_advice;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The request cannot be met as it stands: a bad setting, an unknown policy, or a passed limit.
    #[error("{0}")]
    Request(String),
    /// A trace cannot be read.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A policy crashed, hung or broke a rule, in an operation that has nothing to give without it.
    #[error("{0}")]
    Policy(String),
    /// A result cannot be written.
    #[error(transparent)]
    Output(#[from] OutputError),
    /// The operating system or another program, such as Slurm, refused something.
    #[error("{0}")]
    System(String),
    /// The caller cancelled the operation.
    #[error("interrupted")]
    Cancelled,
}

impl Error {
    /// True if whoever was reading the output has stopped, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Output(output) if output.cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// A reader that has had enough is no error, and must not keep other errors from being reported.
pub fn allow_closed_pipe(written: Result<()>) -> Result<()> {
    match written {
        Err(error) if error.is_closed_pipe() => Ok(()),
        other => other,
    }
}

/// Returns an [`Error::Request`] with a formatted message.
#[macro_export]
macro_rules! refuse {
    ($($message:tt)+) => {
        return Err($crate::Error::Request(format!($($message)+)))
    };
}

/// A writer can only fail with an [`io::Error`], so ours wrap an [`OutputError`] in one. This
/// unwraps it.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.downcast::<OutputError>() {
            Ok(output) => Self::Output(output),
            Err(other) => Self::System(with_advice(&other)),
        }
    }
}

/// A string in memory cannot fail to be read.
impl From<Infallible> for Error {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

impl From<ParseError> for Error {
    fn from(error: ParseError) -> Self {
        Self::Request(error.0)
    }
}

/// A trace cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct InputError {
    /// What the message calls the trace. None if the cause lies in the options or the machine.
    pub trace: Option<String>,
    /// The place in the trace, what is wrong there, and what to do about it.
    pub cause: String,
}

impl InputError {
    pub fn new(trace: impl Into<String>, cause: impl fmt::Display) -> Self {
        Self {
            trace: Some(trace.into()),
            cause: cause.to_string(),
        }
    }

    /// An error that any trace would have met.
    pub fn for_any_trace(cause: impl fmt::Display) -> Self {
        Self {
            trace: None,
            cause: cause.to_string(),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.trace {
            Some(trace) => write!(f, "{trace}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

/// A result cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {target}: {}", with_advice(cause))]
pub struct OutputError {
    /// What was being written, which is usually a path.
    pub target: String,
    pub cause: io::Error,
}

impl OutputError {
    pub fn at(path: &Path, cause: io::Error) -> Self {
        Self {
            target: path.display().to_string(),
            cause,
        }
    }
}

impl From<OutputError> for io::Error {
    fn from(error: OutputError) -> Self {
        Self::new(error.cause.kind(), error)
    }
}

/// A value that the user wrote, such as a size or a policy's name, is not valid.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(pub String);
