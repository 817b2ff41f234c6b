//! What an operation is given besides its request. Operations share nothing else, so several can
//! run in one process.

use std::ffi::OsString;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use crate::budget::Budget;
use crate::cancellation::Cancellation;
use crate::progress::Progress;

#[derive(Clone)]
pub struct Context {
    pub cancellation: Cancellation,
    pub progress: Arc<dyn Progress>,
    pub budget: Budget,
    /// Without a launcher, a plugin can only be loaded into this process.
    pub launcher: Option<Arc<dyn Launcher>>,
}

impl Context {
    /// A context that shows no progress and starts no workers.
    pub fn new(budget: Budget) -> Self {
        Self {
            cancellation: Cancellation::default(),
            progress: Arc::new(()),
            budget,
            launcher: None,
        }
    }

    /// The same context, for a part of the work whose progress is not to be shown.
    pub fn without_progress(&self) -> Self {
        Self {
            progress: Arc::new(()),
            ..self.clone()
        }
    }
}

/// Says how to start a worker: the process that a plugin runs in.
pub trait Launcher: Send + Sync {
    /// A command whose process calls `pagemata_plugin::serve_as_worker`. `plugin_path` is only for
    /// listings such as `ps`.
    ///
    /// The host sets the command's standard streams and process group.
    fn command(&self, plugin_path: &str) -> Command;

    /// Shows the user what a plugin, or the compiler of one, has printed. By default nobody sees it.
    fn show_output(&self, _output: &[u8]) {}

    /// How long a plugin may go on with its batch after a cancellation, before its worker is killed.
    fn grace(&self) -> Duration {
        Duration::from_secs(2)
    }
}

/// A worker's command: these words, and then the plugin's path for listings such as `ps`.
pub fn worker_command(words: &[OsString], plugin_path: &str) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).arg(plugin_path);
    command
}
