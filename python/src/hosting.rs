//! How the package has policies loaded, and further processes started.

use std::ffi::OsString;
use std::process::Command;

use pyo3::prelude::*;

/// `pagemata._hosting.commands.Hosting` explains the fields.
#[derive(Debug, FromPyObject)]
pub struct Hosting {
    pub load: Py<PyAny>,
    pub own_command: Vec<OsString>,
    pub plugin_worker: Vec<OsString>,
    pub python_worker: Vec<OsString>,
}

/// A worker's command: these words, and then the plugin's path for listings such as `ps`.
pub fn worker_command(words: &[OsString], plugin_path: &str) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).arg(plugin_path);
    command
}
