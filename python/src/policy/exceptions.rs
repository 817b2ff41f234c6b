//! Turns what went wrong in a policy into the failure of its run.

use std::sync::Arc;

use pagemata_engine::{Failure, FailureKind};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::guest::Mailbox;

/// Why a call into a policy gave nothing.
pub enum PolicyError {
    Raised(PyErr),
    Failed(Failure),
}

impl From<PyErr> for PolicyError {
    fn from(exception: PyErr) -> Self {
        Self::Raised(exception)
    }
}

impl From<Failure> for PolicyError {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

#[derive(Clone)]
pub struct Guard {
    /// That of the call in whose process the policy runs. None in a worker.
    pub mailbox: Option<Arc<Mailbox>>,
}

impl Guard {
    /// Calls a policy's code with the GIL. An exception fails its run.
    pub fn call<T>(
        &self,
        code: impl FnOnce(Python<'_>) -> Result<T, PolicyError>,
    ) -> Result<T, Failure> {
        if self.mailbox.as_ref().is_some_and(|it| it.is_interrupted()) {
            return Err(interrupted());
        }
        Python::attach(|py| {
            code(py).map_err(|error| match error {
                PolicyError::Raised(exception) => self.failure_of(py, exception),
                PolicyError::Failed(failure) => failure,
            })
        })
    }

    fn failure_of(&self, py: Python<'_>, exception: PyErr) -> Failure {
        if let Some(mailbox) = &self.mailbox
            && exception.is_instance_of::<PyKeyboardInterrupt>(py)
        {
            mailbox.interrupt(exception);
            return interrupted();
        }
        let plain = exception.to_string();
        match explain(py, exception) {
            Ok((true, cause)) => Failure::new(FailureKind::Refused, cause),
            Ok((false, cause)) => Failure::failed(cause),
            Err(_) => Failure::failed(format!("it raised {plain}")),
        }
    }
}

fn interrupted() -> Failure {
    Failure::failed("it was interrupted")
}

/// Whether the exception is a refusal, and its cause with any traceback.
fn explain(py: Python<'_>, exception: PyErr) -> PyResult<(bool, String)> {
    let failures = py.import("pagemata._hosting.failures")?;
    let explained = failures.call_method1("explain", (exception.into_value(py),))?;
    explained.extract()
}
