//! Starts the workers of compiled plugins, and passes on what any plugin prints.

use std::ffi::OsString;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use pagemata_base::{Launcher, worker_command};

use super::mailbox::{Mailbox, Message};

pub struct WorkerLauncher {
    pub command: Vec<OsString>,
    pub mailbox: Arc<Mailbox>,
}

impl Launcher for WorkerLauncher {
    fn command(&self, plugin_path: &str) -> Command {
        worker_command(&self.command, plugin_path)
    }

    fn show_output(&self, output: &[u8]) {
        self.mailbox.post(Message::Output(output.to_vec()));
    }

    /// An interrupted call returns no results, so a batch is not worth waiting for.
    fn grace(&self) -> Duration {
        Duration::from_millis(100)
    }
}
