//! The host's socket to a worker process. Waiting on it passes on what the worker prints, and ends
//! when the worker dies or passes a limit.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::time::{Duration, Instant};

use pagemata_base::Cancellation;
use pagemata_base::os::{has_ended, signal_name};
use pagemata_base::text::bytes;
use procfs::process::Process;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{
    Pid, Resource, Signal, WaitId, WaitIdOptions, getrlimit, kill_process, kill_process_group,
    waitid,
};

use super::cpu_pinning::CpuPinning;
use super::frame::FrameError;
use super::printed::OutputPipe;
use super::python_watch::PythonWatch;

/// How often a worker that has not replied is inspected.
const TICK: Duration = Duration::from_millis(10);
/// How long a worker that has closed its socket is given to end.
const TIME_TO_END: Duration = Duration::from_secs(2);
/// How long a Python worker is given to write its stack.
const TIME_TO_DUMP: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug)]
pub struct WorkerLimits {
    /// For one call, or in Python for one step. Time spent waiting for a core does not count.
    pub timeout: Option<Duration>,
    /// The bytes that one worker may have resident.
    pub memory: u64,
    /// True if a worker can only compute.
    pub is_confined: bool,
}

/// Why a worker is gone.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Death {
    #[error(transparent)]
    PassedLimit(PassedLimit),
    #[error("{}", describe_exit(*.0, .1))]
    Exited(ExitStatus, WorkerLimits),
    #[error("it closed or wrote to its worker's connection with the host")]
    BrokeProtocol,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum PassedLimit {
    #[error(
        "it timed out, with no reply in {} s; if it is only slow, raise --timeout",
        .0.as_secs_f64()
    )]
    Time(Duration),
    #[error(
        "it passed its memory limit of {}; if it needs more, raise --plugin-memory",
        bytes(*.0)
    )]
    Memory(u64),
    #[error("it did not finish its batch after the interrupt")]
    Grace,
}

fn describe_exit(status: ExitStatus, limits: &WorkerLimits) -> String {
    // A program that is refused something, and does not expect it, usually ends in one of two ways.
    let hint = if limits.is_confined {
        let memory = bytes(limits.memory);
        format!(" while confined, with a memory limit of {memory}")
    } else {
        String::new()
    };
    match status.signal() {
        Some(libc::SIGSEGV) => format!("it crashed with a segmentation fault (SIGSEGV){hint}"),
        Some(libc::SIGABRT) if getrlimit(Resource::As).current.is_some() => {
            "it aborted (SIGABRT), perhaps at the limit on memory that `ulimit -v` sets".to_owned()
        }
        Some(libc::SIGABRT) => format!("it aborted (SIGABRT){hint}"),
        Some(libc::SIGKILL) => {
            "it was killed (SIGKILL), perhaps because the machine ran out of memory".to_owned()
        }
        Some(signal) => format!("it crashed with signal {signal} ({})", signal_name(signal)),
        None => format!("it called exit({})", status.code().unwrap_or_default()),
    }
}

/// The time that one call has been charged: the worker's processor time, and the time that it has
/// spent blocked.
struct CallClock {
    last_tick: Instant,
    cpu_at_first_tick: Option<Duration>,
    blocked: Duration,
    cancelled_at: Option<Instant>,
    /// The steps that a Python worker had finished when it was last charged afresh.
    finished_steps: usize,
}

impl CallClock {
    fn start() -> Self {
        Self {
            last_tick: Instant::now(),
            cpu_at_first_tick: None,
            blocked: Duration::ZERO,
            cancelled_at: None,
            finished_steps: 0,
        }
    }

    /// Python may need long for a batch, so each step that it finishes starts the charge afresh.
    fn note_progress(&mut self, finished_steps: usize) {
        if finished_steps > self.finished_steps {
            self.finished_steps = finished_steps;
            self.cpu_at_first_tick = None;
            self.blocked = Duration::ZERO;
        }
    }

    /// Returns the time charged so far.
    fn tick(&mut self, worker: Option<Process>) -> Duration {
        let stat = worker.and_then(|worker| worker.stat().ok());
        let is_runnable = stat.as_ref().is_some_and(|stat| stat.state == 'R');
        if !is_runnable {
            // A long gap means that the host too was stopped, or without a core.
            self.blocked += self.last_tick.elapsed().min(TICK * 3);
        }
        self.last_tick = Instant::now();
        let Some(stat) = stat else {
            return self.blocked;
        };
        let seconds = (stat.utime + stat.stime) as f64 / procfs::ticks_per_second() as f64;
        let cpu = Duration::from_secs_f64(seconds);
        let at_first_tick = *self.cpu_at_first_tick.get_or_insert(cpu);
        cpu.saturating_sub(at_first_tick) + self.blocked
    }
}

/// Dropping it kills the worker, and whatever the worker has started.
pub struct Connection {
    socket: UnixStream,
    output: OutputPipe,
    child: Child,
    pinning: CpuPinning,
    limits: WorkerLimits,
    cancellation: Cancellation,
    /// How long the plugin may go on with its batch after a cancellation.
    grace: Duration,
    python: Option<PythonWatch>,
    clock: CallClock,
    memory_checked_at: Instant,
    passed_limit: Option<PassedLimit>,
}

impl Connection {
    /// `child` leads a process group of its own.
    pub fn new(
        socket: UnixStream,
        output: OutputPipe,
        child: Child,
        limits: WorkerLimits,
        cancellation: Cancellation,
        grace: Duration,
        python: Option<PythonWatch>,
    ) -> io::Result<Self> {
        let connection = Self {
            socket,
            output,
            pinning: CpuPinning::new(Pid::from_child(&child)),
            child,
            limits,
            cancellation,
            grace,
            python,
            clock: CallClock::start(),
            memory_checked_at: Instant::now(),
            passed_limit: None,
        };
        connection.socket.set_nonblocking(true)?;
        Ok(connection)
    }

    /// Starts the clock, and sends a request.
    pub fn begin_call(&mut self, frame: &[u8]) -> io::Result<()> {
        self.clock = CallClock::start();
        self.pinning.pin_both();
        let mut unsent = frame;
        while !unsent.is_empty() {
            match self.socket.write(unsent) {
                Ok(count) => unsent = &unsent[count..],
                Err(error) if is_transient(&error) => self.wait_for(PollFlags::OUT)?,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub fn end_call(&self) {
        self.pinning.unpin_caller();
    }

    pub fn memory_check_is_due(&self) -> bool {
        self.memory_checked_at.elapsed() > TICK
    }

    /// Fails if the worker has ever had more memory resident than it may.
    pub fn check_memory(&mut self) -> io::Result<()> {
        self.memory_checked_at = Instant::now();
        let peak_kibibytes = self
            .process()
            .and_then(|worker| worker.status().ok()?.vmhwm);
        if peak_kibibytes.is_some_and(|peak| peak * 1024 > self.limits.memory) {
            return Err(self.stop_for(PassedLimit::Memory(self.limits.memory)));
        }
        Ok(())
    }

    /// Waits until the socket is ready. The worker is inspected at every tick however busy it keeps
    /// the host, so it gains no time by printing, or by sending its reply a byte at a time.
    fn wait_for(&mut self, event: PollFlags) -> io::Result<()> {
        loop {
            let is_due = self.clock.last_tick.elapsed() >= TICK;
            // This comes before the poll, so that a worker's last reply is not missed.
            let has_ended = is_due && self.has_ended();
            if is_due && !has_ended {
                self.inspect_worker()?;
            }
            if self.poll(event)? {
                return Ok(());
            }
            // A process that the plugin forked may be holding the socket open.
            if has_ended {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
    }

    /// Waits for at most a tick, and returns true if the socket is ready.
    fn poll(&mut self, event: PollFlags) -> io::Result<bool> {
        // The socket comes first, so that what was printed before a reply is seen along with it.
        let mut watched = vec![PollFd::new(&self.socket, event)];
        let pipe = self.output.reader.as_ref();
        watched.extend(pipe.map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        let tick = Timespec::try_from(TICK).expect("a tick is short");
        match poll(&mut watched, Some(&tick)) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        let has_event = |watched: &PollFd| !watched.revents().is_empty();
        let is_ready = has_event(&watched[0]);
        if watched.get(1).is_some_and(has_event) {
            self.output.relay();
        }
        Ok(is_ready)
    }

    /// Fails if there is no use in waiting any longer.
    fn inspect_worker(&mut self) -> io::Result<()> {
        self.pinning.unpin_worker();
        self.check_memory()?;
        if self.cancellation.is_requested() {
            let cancelled_at = self.clock.cancelled_at.get_or_insert_with(Instant::now);
            if cancelled_at.elapsed() > self.grace {
                return Err(self.stop_for(PassedLimit::Grace));
            }
        }
        if let Some(python) = &self.python {
            self.clock.note_progress(python.batch.finished_steps());
        }
        let charged = self.clock.tick(self.process());
        match self.limits.timeout {
            Some(timeout) if charged > timeout => Err(self.stop_for(PassedLimit::Time(timeout))),
            _ => Ok(()),
        }
    }

    fn stop_for(&mut self, limit: PassedLimit) -> io::Error {
        self.passed_limit = Some(limit);
        io::Error::other(limit)
    }

    /// Ends the worker after a call has failed with `error`, and gives the cause.
    pub fn end_worker(&mut self, error: &FrameError) -> Death {
        if let Some(limit) = self.passed_limit {
            if self.python.is_some() && !matches!(limit, PassedLimit::Grace) {
                kill_process(Pid::from_child(&self.child), Signal::TERM).ok();
                self.wait_for_end(TIME_TO_DUMP);
            }
            self.kill();
            return Death::PassedLimit(limit);
        }
        if matches!(error, FrameError::Io(_)) {
            // A dying process closes its socket a moment before it has an exit status.
            self.wait_for_end(TIME_TO_END);
        }
        let ended_by_itself = self.has_ended();
        match self.kill() {
            Some(status) if ended_by_itself => Death::Exited(status, self.limits),
            _ => Death::BrokeProtocol,
        }
    }

    /// Where a Python policy was when its worker ended. It is empty for any other.
    pub fn traceback(&self) -> String {
        let python = self.python.as_ref();
        python.map(PythonWatch::traceback).unwrap_or_default()
    }

    fn wait_for_end(&self, longest: Duration) {
        let deadline = Instant::now() + longest;
        while !self.has_ended() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_micros(200));
        }
    }

    fn process(&self) -> Option<Process> {
        Process::new(self.child.id() as i32).ok()
    }

    fn has_ended(&self) -> bool {
        has_ended(Pid::from_child(&self.child))
    }

    fn kill(&mut self) -> Option<ExitStatus> {
        let pid = Pid::from_child(&self.child);
        // Once the child has been reaped, its id may belong to another process.
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let is_unreaped = waitid(WaitId::Pid(pid), options).is_ok();
        if is_unreaped {
            kill_process_group(pid, Signal::KILL).ok();
            self.child.kill().ok();
        }
        let status = self.child.wait().ok();
        self.output.relay();
        status
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

impl Read for Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.wait_for(PollFlags::IN)?;
            match self.socket.read(buffer) {
                Err(error) if is_transient(&error) => {}
                read => return read,
            }
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.kill();
    }
}
