//! Runs a program under valgrind's lackey tool, and reads its references as it makes them.

use std::ffi::OsString;
use std::io::{self, ErrorKind, PipeReader};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use pagemata_base::os::has_ended;
use pagemata_base::text::shell_line;
use pagemata_base::{InputError, ProgramExit, Recording};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, kill_process};

use crate::formats::Format;
use crate::input::descriptor::Descriptor;
use crate::options::ReadOptions;
use crate::reader::AccessReader;

const VALGRIND_OPTIONS: [&str; 5] = [
    // The user's own valgrind settings could send the log elsewhere, or follow children into it.
    "--command-line-only=yes",
    "--tool=lackey",
    "--trace-mem=yes",
    "--child-silent-after-fork=yes",
    // The debugger's server would leave named pipes in the temporary folder.
    "--vgdb=no",
];
const NOT_INSTALLED: &str = "recording needs valgrind, which is not installed; install it with \
                             `sudo apt install valgrind`, `sudo dnf install valgrind` or \
                             `conda install -c conda-forge valgrind`";
/// How long a program has to end after SIGTERM.
const TERMINATION_TIMEOUT: Duration = Duration::from_secs(1);
/// How long valgrind has to exit, if it has failed to launch the program.
const LAUNCH_FAILURE_TIMEOUT: Duration = Duration::from_millis(100);

/// A program that is being recorded. Dropping it ends the program.
pub struct Recorder {
    command: Vec<OsString>,
    child: Child,
}

impl Recorder {
    /// Starts a program with this process's standard input and error, and gives the reader of its
    /// references.
    pub fn start(
        command: &[OsString],
        stdout: Stdio,
        options: &ReadOptions,
    ) -> Result<(Self, AccessReader), InputError> {
        let name = shell_line(command);
        let (child, log) = spawn_valgrind(command, stdout).map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => InputError::for_any_trace(NOT_INSTALLED),
            _ => InputError::new(&name, format!("cannot start valgrind: {cause}")),
        })?;
        let log = Descriptor::log_of(Pid::from_child(&child), log.into());
        // The recorder is made before the reader, so that an error there ends the program.
        let recorder = Self {
            command: command.to_vec(),
            child,
        };
        let options = ReadOptions {
            format: Some(Format::LACKEY),
            prompt: true,
            ..options.clone()
        };
        let reader = AccessReader::from_descriptor(name, log, &options)?;
        Ok((recorder, reader))
    }

    /// Says how the program ended, given what its log said. If the log has not ended, it stops the
    /// program first.
    pub fn finish(&mut self, log: &Recording, log_has_ended: bool) -> Recording {
        let exit = if log_has_ended {
            self.child.wait().ok().and_then(program_exit)
        } else {
            self.stop();
            None
        };
        Recording {
            command: self.command.clone(),
            exit,
            partial: log.partial || !log_has_ended,
            ..log.clone()
        }
    }

    /// The error to give instead of any other, if valgrind could not run the program.
    pub fn launch_error(&mut self) -> Option<InputError> {
        self.wait_for_end(LAUNCH_FAILURE_TIMEOUT);
        let Ok(Some(status)) = self.child.try_wait() else {
            return None;
        };
        // As a shell does, valgrind exits with these for a file that it cannot run or cannot find.
        if !matches!(status.code(), Some(126 | 127)) {
            return None;
        }
        let program = shell_line(&self.command[..1]);
        let cause = format!("cannot run {program}: it was not found, or is not a program");
        Some(InputError::for_any_trace(cause))
    }

    fn stop(&mut self) {
        let is_running = matches!(self.child.try_wait(), Ok(None));
        if is_running {
            kill_process(Pid::from_child(&self.child), Signal::TERM).ok();
            self.wait_for_end(TERMINATION_TIMEOUT);
            self.child.kill().ok();
            self.child.wait().ok();
        }
    }

    fn wait_for_end(&self, timeout: Duration) {
        let deadline = Instant::now() + timeout;
        while !has_ended(Pid::from_child(&self.child)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Returns valgrind's process, and the pipe that it writes its log to.
fn spawn_valgrind(command: &[OsString], stdout: Stdio) -> io::Result<(Child, PipeReader)> {
    let (log_reader, log_writer) = io::pipe()?;
    // Clearing close-on-exec lets valgrind inherit the pipe.
    fcntl_setfd(&log_writer, FdFlags::empty())?;
    let child = Command::new("valgrind")
        .args(VALGRIND_OPTIONS)
        .arg(format!("--log-fd={}", log_writer.as_raw_fd()))
        .arg("--")
        .args(command)
        .stdout(stdout)
        .spawn()?;
    Ok((child, log_reader))
}

fn program_exit(status: ExitStatus) -> Option<ProgramExit> {
    match status.code() {
        Some(code) => Some(ProgramExit::Code(code)),
        None => status.signal().map(ProgramExit::Signal),
    }
}
