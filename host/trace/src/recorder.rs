//! Runs a program under valgrind's lackey tool, and reads its references as it makes them.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, kill_process};

use super::input::Descriptor;
use super::{AccessReader, Format, ProgramExit, ReadOptions, Recording};
use pagemata_base::InputError;
use pagemata_base::os::has_ended;
use pagemata_base::text::shell_line;

const OPTIONS: [&str; 5] = [
    // The user's own valgrind settings could send the log elsewhere, or follow children into it.
    "--command-line-only=yes",
    "--tool=lackey",
    "--trace-mem=yes",
    "--child-silent-after-fork=yes",
    // The debugger's server would leave named pipes in the temporary folder.
    "--vgdb=no",
];
const NOT_INSTALLED: &str = "recording needs valgrind, which is not installed; install it with `sudo apt install \
                             valgrind`, `sudo dnf install valgrind` or `conda install -c conda-forge valgrind`";
/// How long a program has to end after SIGTERM.
const GRACE: Duration = Duration::from_secs(1);

/// A program that is being recorded. Dropping it ends the program.
pub struct Recorder {
    command: Vec<OsString>,
    child: Child,
}

impl Recorder {
    /// Starts a program with this process's standard input and error, and gives the reader of its references.
    pub fn start(
        command: &[OsString],
        stdout: Stdio,
        options: &ReadOptions,
    ) -> Result<(Self, AccessReader), InputError> {
        let name = shell_line(command);
        let spawn = || -> io::Result<_> {
            let (log, theirs) = io::pipe()?;
            fcntl_setfd(&theirs, FdFlags::empty())?;
            let mut valgrind = Command::new("valgrind");
            valgrind
                .args(OPTIONS)
                .arg(format!("--log-fd={}", theirs.as_raw_fd()))
                .arg("--")
                .args(command);
            Ok((valgrind.stdout(stdout).spawn()?, log))
        };
        let (child, log) = spawn().map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => InputError::for_any_trace(NOT_INSTALLED),
            _ => InputError::new(&name, format!("cannot start valgrind: {cause}")),
        })?;
        let log = Descriptor::log_of(Pid::from_child(&child), log.into());
        let recorder = Self {
            command: command.to_vec(),
            child,
        };
        let options = ReadOptions {
            format: Some(Format::LACKEY),
            prompt: true,
            ..options.clone()
        };
        Ok((
            recorder,
            AccessReader::from_descriptor(name, log, &options)?,
        ))
    }

    /// Says how the program ended, given what its log said. Unless the log `has_ended`, it stops the program first.
    pub fn finish(&mut self, log: &Recording, log_has_ended: bool) -> Recording {
        let status = if log_has_ended {
            self.child.wait().ok()
        } else {
            self.stop();
            None
        };
        let exit = status.and_then(|status| {
            status
                .code()
                .map(ProgramExit::Code)
                .or(status.signal().map(ProgramExit::Signal))
        });
        Recording {
            command: self.command.clone(),
            exit,
            partial: log.partial || !log_has_ended,
        }
    }

    /// The error to give in place of any other, if valgrind could not run the program.
    pub fn launch_error(&mut self) -> Option<InputError> {
        self.await_end(Instant::now() + GRACE / 10);
        let status = self.child.try_wait().ok()??;
        // As a shell does, valgrind exits with these for a file that it cannot run or cannot find.
        if !matches!(status.code(), Some(126 | 127)) {
            return None;
        }
        let program = shell_line(&self.command[..1]);
        let cause = format!("cannot run {program}: it was not found, or is not a program");
        Some(InputError::for_any_trace(cause))
    }

    fn stop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            kill_process(Pid::from_child(&self.child), Signal::TERM).ok();
            self.await_end(Instant::now() + GRACE);
            self.child.kill().ok();
            self.child.wait().ok();
        }
    }

    fn await_end(&self, deadline: Instant) {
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
