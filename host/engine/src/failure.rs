//! Why a run stopped.

use std::convert::Infallible;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// The user's choice was turned down: a parameter's value, a size, or a file that is no plugin.
    Refused,
    /// The policy broke a rule or reported an error. Only this run is lost.
    Failed,
    /// The worker that the policy ran in died, or was killed, during this run's call.
    WorkerDied,
    /// The worker died during the call of another run, which has the cause and the step.
    Bystander,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Failure {
    pub kind: FailureKind,
    pub cause: String,
    /// The time t of the step, where it is known.
    pub step: Option<u64>,
}

impl Failure {
    pub fn new(kind: FailureKind, cause: impl Into<String>) -> Self {
        Self {
            kind,
            cause: cause.into(),
            step: None,
        }
    }

    pub fn refused(cause: impl Into<String>) -> Self {
        Self::new(FailureKind::Refused, cause)
    }

    pub fn failed(cause: impl Into<String>) -> Self {
        Self::new(FailureKind::Failed, cause)
    }

    pub fn bystander() -> Self {
        Self::new(FailureKind::Bystander, "its process ended in another run")
    }

    pub fn at(self, step: u64) -> Self {
        Self {
            step: Some(step),
            ..self
        }
    }

    pub fn is_refusal(&self) -> bool {
        self.kind == FailureKind::Refused
    }

    /// True if the run's worker is gone, whichever run it died in.
    pub fn lost_its_worker(&self) -> bool {
        matches!(self.kind, FailureKind::WorkerDied | FailureKind::Bystander)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step {
            Some(step) => write!(f, "at step {step}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

/// A string in memory cannot fail to be read, so a pass over one fails only if a run does.
impl From<Infallible> for Failure {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}
