//! An operation's error, as an exception.

use pagemata_base::Error;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

pub fn to_python(py: Python<'_>, error: &Error) -> PyErr {
    let class = match error {
        Error::Request(_) => "UsageError",
        Error::Input(_) => "InputError",
        Error::Policy(_) => "PolicyError",
        Error::Output(_) | Error::System(_) => "SystemFailure",
        Error::Cancelled => return PyKeyboardInterrupt::new_err(()),
    };
    let errors = py.import("pagemata._errors");
    match errors.and_then(|errors| errors.call_method1(class, (error.to_string(),))) {
        Ok(exception) => PyErr::from_value(exception),
        Err(other) => other,
    }
}

/// The package checks the types of a call's arguments, which leaves text that UTF-8 cannot hold.
pub fn unreadable(py: Python<'_>, cause: PyErr) -> PyErr {
    let message = "a name or a value holds a character that is not valid Unicode";
    let exception = to_python(py, &Error::Request(message.to_owned()));
    exception.set_cause(py, Some(cause));
    exception
}
