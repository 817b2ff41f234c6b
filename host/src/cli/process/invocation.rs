//! How this program was started.

use std::ffi::OsString;
use std::sync::Arc;

use pagemata_base::text::shell_line;
use pagemata_plugin::Interpreter;

use super::signals::Signals;

pub struct Invocation {
    /// What follows the program's name.
    pub arguments: Vec<OsString>,
    /// None if the program is an executable of its own.
    pub embedding: Option<Embedding>,
    pub signals: Signals,
}

/// What the program needs in order to run inside Python, as the Python package's command does.
#[derive(Clone)]
pub struct Embedding {
    /// The Python that it runs in.
    pub interpreter: Arc<dyn Interpreter>,
    /// The words that start this program again.
    pub own_command: Vec<OsString>,
    /// The words that start a worker for a compiled plugin.
    pub worker_command: Vec<OsString>,
}

impl Invocation {
    /// The command as a user would type it again.
    pub fn command_line(&self) -> String {
        shell_line([&["pagemata".into()], &self.arguments[..]].concat())
    }
}
