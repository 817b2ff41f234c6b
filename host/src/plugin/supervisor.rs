//! Starts a worker process, waits for its replies within limits, and explains its death.

use std::io::{self, BufReader, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};
use serde::de::DeserializeOwned;

use super::escort::Escort;
use super::image::Image;
use super::protocol::{Reply, Request, read_frame, send_file, write_frame};
use super::shared::Shared;
use super::vitals::{peak_memory, vitals};
use super::worker;
use crate::engine::{Fault, FaultKind, PolicyInfo};
use crate::model::text::bytes;
use crate::os::interrupt;

/// How often a worker that has not replied is looked at.
const TICK: Duration = Duration::from_millis(10);
/// How long a plugin may go on with its batch after an interrupt.
const GRACE: Duration = Duration::from_secs(2);

/// How plugins are kept from spoiling a run.
#[derive(Clone, Copy, Debug)]
pub struct Containment {
    /// No containment at all: load plugins into the host.
    pub in_process: bool,
    /// For one call, not counting time spent waiting for a core.
    pub timeout: Option<Duration>,
    /// The bytes that one worker may have resident.
    pub memory: u64,
}

/// The host's handle on a worker. Dropping it kills the worker.
pub struct Supervisor {
    line: BufReader<Line>,
    pub shared: Shared,
    death: Option<Fault>,
}

impl Supervisor {
    /// Starts a worker, and has it load the plugin.
    pub fn start(image: &Image, limits: Containment) -> Result<(Self, PolicyInfo), Fault> {
        let spawn = || -> io::Result<Self> {
            let (socket, theirs) = UnixStream::pair()?;
            socket.set_read_timeout(Some(TICK))?;
            let memory = Shared::allocate()?;
            let shared = Shared::map(&memory)?;
            send_file(&socket, &memory)?;
            send_file(&socket, &image.copy)?;
            // This path is the running executable even if its file has been replaced. In a group of its own, the
            // worker does not get the terminal's Ctrl-C, and can be killed along with whatever it starts.
            let child = Command::new("/proc/self/exe")
                .arg0("pagemata")
                .args([worker::ARGUMENT, &image.file.path])
                .stdin(OwnedFd::from(theirs))
                .stdout(io::stderr())
                .process_group(0)
                .spawn()?;
            let escort = Escort::new(Pid::from_child(&child));
            let line = Line {
                socket,
                child,
                escort,
                limits,
                clock: Clock::start(),
                weighed: Instant::now(),
            };
            Ok(Self {
                line: BufReader::new(line),
                shared,
                death: None,
            })
        };
        let mut worker = spawn().map_err(|cause| {
            Fault::new(
                FaultKind::Fatal,
                format!("its worker cannot be started: {cause}"),
            )
        })?;
        let info =
            worker
                .call(&Request::Load(image.file.clone()))
                .map_err(|fault| match fault.kind {
                    FaultKind::Fatal => Fault::new(
                        fault.kind,
                        format!("while it was being loaded, {}", fault.cause),
                    ),
                    _ => fault,
                })?;
        Ok((worker, info))
    }

    pub fn is_alive(&self) -> bool {
        self.death.is_none()
    }

    pub fn call<T: DeserializeOwned>(&mut self, request: &Request) -> Reply<T> {
        self.call_for_words(request).0
    }

    /// Sends a request, and waits for the reply and its words.
    pub fn call_for_words<T: DeserializeOwned>(
        &mut self,
        request: &Request,
    ) -> (Reply<T>, Vec<u32>) {
        if let Some(death) = &self.death {
            // The worker died in another run's call, so that run has the cause and the step.
            return (Err(Fault::new(death.kind, Fault::BYSTANDER)), Vec::new());
        }
        self.line.get_mut().clock = Clock::start();
        self.line.get_mut().escort.join();
        let replied = write_frame(&self.line.get_ref().socket, request, &[])
            .and_then(|()| read_frame(&mut self.line));
        // Every run is described before it is reported, so no result escapes the limit by being quick.
        let line = self.line.get_mut();
        line.escort.part();
        let due = matches!(request, Request::Describe { .. }) || line.weighed.elapsed() > TICK;
        replied
            .and_then(|reply| {
                if due {
                    line.weigh().map(|()| reply)
                } else {
                    Ok(reply)
                }
            })
            .unwrap_or_else(|error| {
                let death = Fault::new(FaultKind::Fatal, line.autopsy(&error));
                self.death = Some(death.clone());
                (Err(death), Vec::new())
            })
    }
}

/// The time that one call has been charged.
struct Clock {
    last_look: Instant,
    cpu_at_first_look: Option<Duration>,
    /// Time in which the worker neither ran nor wanted to.
    blocked: Duration,
    interrupted: Option<Instant>,
}

impl Clock {
    fn start() -> Self {
        Self {
            last_look: Instant::now(),
            cpu_at_first_look: None,
            blocked: Duration::ZERO,
            interrupted: None,
        }
    }
}

/// The socket to a worker. Reading it ends in an error if the worker dies or passes a limit.
struct Line {
    socket: UnixStream,
    child: Child,
    escort: Escort,
    limits: Containment,
    clock: Clock,
    weighed: Instant,
}

impl Read for Line {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.socket.read(buffer) {
                Err(error)
                    if matches!(
                        error.kind(),
                        io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted
                    ) =>
                {
                    self.look()?
                }
                read => return read,
            }
        }
    }
}

impl Line {
    fn look(&mut self) -> io::Result<()> {
        // A process that the plugin forked may be holding the socket open.
        if self.has_ended() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.escort.release();
        self.weigh()?;
        let clock = &mut self.clock;
        if interrupt::requested()
            && clock.interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE
        {
            return Err(io::Error::other(
                "it did not finish its batch after the interrupt",
            ));
        }
        let since = std::mem::replace(&mut clock.last_look, Instant::now()).elapsed();
        let vitals = vitals(self.child.id());
        if !vitals.as_ref().is_some_and(|vitals| vitals.runnable) {
            // A long gap means that the host too was stopped, or without a core.
            clock.blocked += since.min(TICK * 3);
        }
        let cpu = vitals.map_or(Duration::ZERO, |now| {
            now.cpu
                .saturating_sub(*clock.cpu_at_first_look.get_or_insert(now.cpu))
        });
        match self.limits.timeout {
            Some(timeout) if cpu + clock.blocked > timeout => Err(io::Error::other(format!(
                "it timed out, with no reply in {} s; if it is only slow, raise --timeout",
                timeout.as_secs_f64()
            ))),
            _ => Ok(()),
        }
    }

    fn weigh(&mut self) -> io::Result<()> {
        self.weighed = Instant::now();
        if peak_memory(self.child.id()).is_some_and(|peak| peak > self.limits.memory) {
            let limit = bytes(self.limits.memory);
            return Err(io::Error::other(format!(
                "it passed its memory limit of {limit}; if it needs more, raise --plugin-memory"
            )));
        }
        Ok(())
    }

    fn has_ended(&self) -> bool {
        crate::os::has_ended(Pid::from_child(&self.child))
    }

    /// Ends the worker after a failed call, and gives the cause.
    fn autopsy(&mut self, error: &io::Error) -> String {
        let limit_passed = error.kind() == io::ErrorKind::Other;
        // A dying process closes its socket a moment before it has an exit status.
        let deadline = Instant::now() + GRACE;
        while !limit_passed
            && error.kind() != io::ErrorKind::InvalidData
            && !self.has_ended()
            && Instant::now() < deadline
        {
            std::thread::sleep(Duration::from_micros(200));
        }
        let ended_by_itself = self.has_ended();
        match self.kill() {
            _ if limit_passed => error.to_string(),
            Some(status) if ended_by_itself => explain(status),
            _ => "it closed or wrote to its worker's connection with the host".to_owned(),
        }
    }

    fn kill(&mut self) -> Option<ExitStatus> {
        let pid = Pid::from_child(&self.child);
        let unreaped = waitid(
            WaitId::Pid(pid),
            WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT,
        )
        .is_ok();
        if unreaped {
            kill_process_group(pid, Signal::KILL).ok();
            self.child.kill().ok();
        }
        self.child.wait().ok()
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.kill();
    }
}

fn explain(status: ExitStatus) -> String {
    match status.signal() {
        Some(libc::SIGSEGV) => "it crashed with a segmentation fault (SIGSEGV)".to_owned(),
        Some(libc::SIGABRT) => "it aborted (SIGABRT)".to_owned(),
        Some(libc::SIGKILL) => {
            "it was killed (SIGKILL), perhaps because the machine ran out of memory".to_owned()
        }
        Some(signal) => format!(
            "it crashed with signal {signal} ({})",
            signal_hook::low_level::signal_name(signal).unwrap_or("unnamed")
        ),
        None => format!("it called exit({})", status.code().unwrap_or_default()),
    }
}
