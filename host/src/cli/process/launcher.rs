//! How this program starts itself again as a worker.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::Command;

use pagemata_base::{Launcher, worker_command};

use super::limits::keep_room_for_open_files;

/// The first argument that makes this executable a worker.
pub const WORKER_ARGUMENT: &str = "__worker";

/// This path is the running executable even if its file has been replaced.
pub const OWN_EXECUTABLE: &str = "/proc/self/exe";

pub struct SelfLauncher {
    /// The words that start a worker, unless the running executable is one.
    pub worker_command: Option<Vec<OsString>>,
}

impl Launcher for SelfLauncher {
    fn command(&self, plugin_path: &str) -> Command {
        keep_room_for_open_files();
        if let Some(words) = &self.worker_command {
            return worker_command(words, plugin_path);
        }
        let mut command = Command::new(OWN_EXECUTABLE);
        command
            .arg0("pagemata")
            .args([WORKER_ARGUMENT, plugin_path]);
        command
    }

    /// What a plugin prints must not get into the results.
    fn show_output(&self, output: &[u8]) {
        io::stderr().write_all(output).ok();
    }
}
