//! How the package has policies loaded, and further processes started.

use std::ffi::OsString;

use pyo3::prelude::*;

/// `pagemata._hosting.commands.Hosting` explains the fields.
#[derive(Debug, FromPyObject)]
pub struct Hosting {
    pub load: Py<PyAny>,
    pub own_command: Vec<OsString>,
    pub plugin_worker: Vec<OsString>,
    pub python_worker: Vec<OsString>,
}
