//! The worker process: it loads one plugin, and does what the host asks on the socket that is its standard input.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::{ptr, thread};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Signal, kill_current_process_group};
use serde::Serialize;

use super::instance::Instance;
use super::library;
use super::local::Local;
use super::protocol::{Reply, Request, read_frame, receive_file, write_frame};
use super::shared::Shared;
use crate::engine::{Automaton, Factory, Fault, FaultKind};

/// The first argument that makes this executable a worker.
pub const ARGUMENT: &str = "__worker";

unsafe extern "C" {
    #[link_name = "stdout"]
    static C_STDOUT: *mut libc::FILE;
}

/// Serves the host until it goes away.
pub fn serve() -> io::Result<()> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    rustix::stdio::dup2_stdin(File::open("/dev/null")?)?;
    let shared = Shared::map(&receive_file(&socket)?)?;
    let image = receive_file(&socket)?;
    let lifeline = socket.try_clone()?;
    thread::Builder::new()
        .stack_size(1 << 16)
        .spawn(move || die_with_host(&lifeline))?;
    // SAFETY: the C library's own stream, not yet used. Line buffering gets out what a plugin prints before it crashes.
    unsafe { libc::setvbuf(C_STDOUT, ptr::null_mut(), libc::_IOLBF, 0) };
    // SAFETY: ignoring a signal installs no code. A worker is a background job, which may not print on every terminal.
    unsafe { libc::signal(libc::SIGTTOU, libc::SIG_IGN) };

    let mut requests = BufReader::new(&socket);
    let (Request::Load(file), _) = read_frame(&mut requests)? else {
        return Err(io::ErrorKind::InvalidData.into());
    };
    let path = format!("/proc/self/fd/{}", image.as_raw_fd());
    // SAFETY: this process exists to run the plugin's code, and the host trusts nothing that comes out of it.
    let loaded = unsafe { library::load(Path::new(&path), file) }
        .map_err(|cause| Fault::new(FaultKind::Refused, cause));
    reply(
        &socket,
        loaded.as_ref().map(Local::info).map_err(Fault::clone),
        &[],
    )?;
    let Ok(policy) = loaded else { return Ok(()) };
    let mut worker = Worker {
        socket: &socket,
        shared,
        policy,
        instances: HashMap::new(),
        created: 0,
    };
    loop {
        worker.answer(read_frame(&mut requests)?.0)?;
    }
}

/// The host's end of the socket closes however the host ends, even by `kill -9`. This has its own thread, since the
/// plugin may never return.
fn die_with_host(socket: &UnixStream) {
    while poll(&mut [PollFd::new(socket, PollFlags::RDHUP)], None).is_err() {}
    if rustix::process::getpgrp() == rustix::process::getpid() {
        kill_current_process_group(Signal::KILL).ok();
    }
    signal_hook::low_level::exit(1);
}

fn reply<T: Serialize>(socket: &UnixStream, reply: Reply<T>, words: &[u32]) -> io::Result<()> {
    // SAFETY: the C library's own stream.
    unsafe { libc::fflush(C_STDOUT) };
    write_frame(socket, &reply, words)
}

struct Worker<'a> {
    socket: &'a UnixStream,
    shared: Shared,
    policy: Local,
    instances: HashMap<u64, Instance>,
    created: u64,
}

impl Worker<'_> {
    fn answer(&mut self, request: Request) -> io::Result<()> {
        let socket = self.socket;
        match request {
            Request::Load(_) => Err(io::ErrorKind::InvalidData.into()),
            Request::Create { size, values } => {
                let created = self.policy.instantiate(size, &values).map(|instance| {
                    self.created += 1;
                    self.instances.insert(self.created, instance);
                    self.created
                });
                reply(socket, created, &[])
            }
            Request::Run {
                instance,
                start,
                len,
                id_bound,
                more_capacity,
            } => {
                let (batch, results) = self.shared.arrays(len, id_bound);
                let mut more = Vec::new();
                // SAFETY: the arrays are in the shared memory, which is mapped, and which the host leaves alone until
                // the reply.
                let ran = unsafe {
                    self.instance(instance)?.run_raw(
                        batch,
                        start,
                        results,
                        &mut more,
                        more_capacity,
                    )
                };
                reply(
                    socket,
                    ran,
                    &more
                        .iter()
                        .flat_map(|release| [release.index, release.id])
                        .collect::<Vec<_>>(),
                )
            }
            Request::State { instance, capacity } => {
                let state = self.instance(instance)?.state(capacity);
                let ids: Vec<_> = state.iter().flatten().map(|id| id.0).collect();
                reply(socket, state.map(drop), &ids)
            }
            Request::Describe { instance, topic } => {
                reply(socket, self.instance(instance)?.describe(topic), &[])
            }
            Request::Destroy { instance } => {
                self.instances.remove(&instance);
                reply(socket, Ok(()), &[])
            }
        }
    }

    fn instance(&mut self, number: u64) -> io::Result<&mut Instance> {
        self.instances
            .get_mut(&number)
            .ok_or(io::ErrorKind::InvalidData.into())
    }
}
