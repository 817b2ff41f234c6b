//! The worker process. It loads one plugin, and does what the host asks on the socket that is its
//! standard input.

#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::{ptr, thread};

use pagemata_base::os::path_of_descriptor;
use pagemata_base::with_advice_on_starting;
use pagemata_engine::{Failure, PluginFile};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Signal, getpgrp, getpid, kill_current_process_group};

use super::answers::{C_STDOUT, answer_all, reply};
use super::confinement::confine;
use super::frame::{FrameError, read_frame, read_greeting, receive_files, write_greeting};
use super::origin::Origin;
use super::protocol::{REQUEST_LIMIT, Request, Setup, VERSION};
use super::shared_batch::SharedBatch;
use crate::abi::load_library;
use crate::python::{Interpreter, LoadedPython, PythonCode, PythonForm};

/// Makes this process a worker, which a [`Launcher`](pagemata_base::Launcher) has started. It takes
/// over the process, and serves the host until the host goes away. Only with an interpreter can it
/// run a Python policy.
pub fn serve_as_worker(interpreter: Option<&dyn Interpreter>) -> io::Result<()> {
    serve(interpreter).map_err(io::Error::other)
}

fn serve(interpreter: Option<&dyn Interpreter>) -> Result<(), FrameError> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    rustix::stdio::dup2_stdin(File::open("/dev/null")?).map_err(io::Error::from)?;
    let host_version = read_greeting(&socket)?;
    write_greeting(&socket, VERSION)?;
    if host_version != VERSION {
        return Ok(());
    }
    let mut files = receive_files(&socket)?.into_iter();
    let shared = SharedBatch::map(&files.next().ok_or(FrameError::Malformed)?)?;
    let mut pipe = files.next();
    let copies = receive_files(&socket)?;

    let mut requests = BufReader::new(&socket);
    let request = read_frame(&mut requests, REQUEST_LIMIT)?.message;
    let Request::Load(setup) = &request else {
        return Err(FrameError::Malformed);
    };
    let lifeline = pipe.take_if(|_| setup.confinement.is_some());
    let mut origin = match prepare_process(&socket, setup, &copies, lifeline) {
        Ok(origin) => origin,
        Err(cause) => {
            let failure = Failure::failed(with_advice_on_starting(&cause));
            return reply::<()>(&socket, &request, Err(failure), &[]);
        }
    };
    if let Some(python) = setup.python.clone() {
        let loaded = load_python(interpreter, python, &copies[0], pipe);
        return answer_all(requests, &request, loaded, shared);
    }
    let path = match &origin {
        Some(origin) => origin.plugin_path(),
        None => path_of_descriptor(&copies[0]),
    };
    // SAFETY: this process exists to run the plugin's code, and the host trusts nothing that comes
    // out of it.
    let table = unsafe { load_library(&path) };
    if let Some(origin) = &mut origin
        && setup.confinement.is_none()
    {
        origin.turn_to_real_folder();
    }
    answer_all(requests, &request, table, shared)
}

fn load_python(
    interpreter: Option<&dyn Interpreter>,
    (file, form): (PluginFile, PythonForm),
    copy: &File,
    stack_pipe: Option<File>,
) -> Result<LoadedPython, Failure> {
    let Some((interpreter, stack_pipe)) = interpreter.zip(stack_pipe) else {
        return Err(Failure::failed("it is no worker for Python"));
    };
    interpreter.dump_stack_on_death(stack_pipe)?;
    // Opening the copy again gives this worker a position in it that no other shares.
    let content = fs::read(path_of_descriptor(copy));
    let code = PythonCode {
        file,
        form,
        content: content.map_err(|cause| Failure::failed(cause.to_string()))?,
    };
    LoadedPython::new(interpreter, &code)
}

/// What has to be in place before any of the plugin's code runs.
fn prepare_process(
    socket: &UnixStream,
    setup: &Setup,
    copies: &[File],
    lifeline: Option<File>,
) -> io::Result<Option<Origin>> {
    // Line buffering gets out what a plugin prints before it crashes.
    // SAFETY: this is the C library's own stream, which is not yet in use.
    unsafe { libc::setvbuf(C_STDOUT, ptr::null_mut(), libc::_IOLBF, 0) };
    let origin = match &setup.layout {
        Some(layout) => Some(Origin::lay_out(layout, copies)?),
        None => None,
    };
    if let Some(confinement) = &setup.confinement {
        let lifeline = lifeline.ok_or(io::ErrorKind::InvalidInput)?;
        confine(confinement, lifeline).map_err(io::Error::other)?;
    } else {
        let socket = socket.try_clone()?;
        thread::Builder::new()
            .stack_size(1 << 16)
            .spawn(move || die_with_host(&socket))?;
    }
    Ok(origin)
}

/// The host's end of the socket closes however the host ends, even by `kill -9`. This has its own
/// thread, since the plugin may never return.
fn die_with_host(socket: &UnixStream) {
    while poll(&mut [PollFd::new(socket, PollFlags::RDHUP)], None).is_err() {}
    let leads_its_group = getpgrp() == getpid();
    if leads_its_group {
        kill_current_process_group(Signal::KILL).ok();
    }
    // SAFETY: `_exit` runs no handlers, so it is sound whatever the other threads are doing.
    unsafe { libc::_exit(1) }
}
