//! The host's handle on one worker: it starts it, and exchanges requests and replies with it.

use std::env;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, BufReader, PipeWriter};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::sync::Arc;

use pagemata_base::os::TemporaryFolder;
use pagemata_base::{Cancellation, Launcher, with_advice, with_advice_on_starting};
use pagemata_engine::{Failure, FailureKind, PluginFile, PolicyInfo};
use serde::de::DeserializeOwned;

use super::connection::{Connection, Death, WorkerLimits};
use super::frame::{
    Frame, FrameError, encode_frame, read_frame, read_greeting, send_files, write_greeting,
};
use super::printed::{OutputPipe, Printed};
use super::protocol::{Confinement, Layout, REQUEST_LIMIT, Reply, Request, Setup, VERSION};
use super::python_watch::PythonWatch;
use super::shared_batch::SharedBatch;
use crate::description::{Description, PythonEnvironment};
use crate::image::{Image, files_for_loading};
use crate::python::Interpreter;
use crate::source::checksummed;

/// What all of one plugin's workers are started from.
pub struct Launch {
    pub image: Image,
    launcher: Arc<dyn Launcher>,
    /// It is there if the image is of Python.
    pub interpreter: Option<Arc<dyn Interpreter>>,
    limits: WorkerLimits,
    cancellation: Cancellation,
    printed: Arc<Printed>,
    /// The files that a confined worker may open.
    readable: Vec<OsString>,
}

impl Launch {
    pub fn new(
        image: Image,
        launcher: Arc<dyn Launcher>,
        limits: WorkerLimits,
        cancellation: Cancellation,
    ) -> Self {
        let printed = Printed::new(&image.file.path, Arc::clone(&launcher), limits.is_confined);
        let readable = if limits.is_confined {
            files_for_loading(&image.needed)
        } else {
            Vec::new()
        };
        Self {
            image,
            launcher,
            interpreter: None,
            limits,
            cancellation,
            printed: Arc::new(printed),
            readable,
        }
    }

    /// True if confinement keeps the plugin from a library that it is linked with.
    fn lacks_library(&self) -> bool {
        let system = self.readable.iter().map(Path::new);
        let own = self.image.copies.iter().map(|copy| copy.place.as_path());
        let names = Vec::from_iter(system.chain(own).map(Path::file_name));
        let mut needed = self.image.needed.iter().map(Path::new);
        self.limits.is_confined && needed.any(|library| !names.contains(&library.file_name()))
    }

    fn setup(&self, links: Option<&TemporaryFolder>) -> Setup {
        let places = self.image.copies.iter().map(|copy| (&copy.place).into());
        Setup {
            layout: links.map(|folder| Layout {
                folder: folder.path().into(),
                places: places.collect(),
            }),
            confinement: self.limits.is_confined.then(|| Confinement {
                memory: self.limits.memory,
                readable: self.readable.clone(),
            }),
            python: self
                .image
                .python
                .map(|form| (self.image.file.clone(), form)),
        }
    }
}

/// Dropping it kills the worker.
pub struct Supervisor {
    connection: BufReader<Connection>,
    pub shared: SharedBatch,
    is_alive: bool,
    /// A confined worker is killed when this closes, which it does however the host ends.
    _lifeline: Option<PipeWriter>,
}

fn cannot_start(cause: impl Display) -> Failure {
    let cause = format!("its worker cannot be started: {cause}");
    Failure::new(FailureKind::WorkerDied, cause)
}

fn died_loading(cause: impl Display) -> Failure {
    let cause = format!("while it was being loaded, {cause}");
    Failure::new(FailureKind::WorkerDied, cause)
}

/// Where a worker can lay out the plugin's files, if `$ORIGIN` calls for that.
fn folder_for_links(image: &Image) -> Result<Option<TemporaryFolder>, Failure> {
    if !image.uses_origin {
        return Ok(None);
    }
    let parent = env::temp_dir();
    match TemporaryFolder::create_in(&parent, 0o700) {
        Ok(folder) => Ok(Some(folder)),
        // With no library beside it, the plugin can be loaded all the same.
        Err(_) if image.copies.len() == 1 => Ok(None),
        Err(cause) => Err(cannot_start(format!(
            "its libraries need a temporary folder in {}: {}; name another in TMPDIR",
            parent.display(),
            with_advice(&cause)
        ))),
    }
}

/// Makes the checksum of a Python policy cover the modules that it imports, and its interpreter.
fn add_environment(file: &mut PluginFile, environment: &PythonEnvironment) -> Result<(), Failure> {
    for path in &environment.imports {
        let module = checksummed(Path::new(path));
        let module = module.map_err(|error| Failure::refused(error.to_string()))?;
        file.dependencies.push(module);
    }
    file.compiler = Some(environment.interpreter.clone());
    Ok(())
}

impl Supervisor {
    /// Starts a worker, has it load the plugin, and validates what it says the plugin is.
    pub fn start(launch: &Launch) -> Result<(Self, PolicyInfo), Failure> {
        let image = &launch.image;
        let spawned = Self::spawn(launch);
        let mut worker = spawned.map_err(|cause| cannot_start(with_advice_on_starting(&cause)))?;
        worker.check_greeting()?;
        let links = folder_for_links(image)?;
        let setup = launch.setup(links.as_ref());
        let description: Description = match worker.call(&Request::Load(setup)) {
            Err(failure) if failure.lost_its_worker() => return Err(died_loading(failure)),
            // What is wrong with the plugin itself comes as a refusal.
            Err(failure) if !failure.is_refusal() => return Err(cannot_start(failure)),
            Err(refusal) if launch.lacks_library() => {
                return Err(Failure::refused(format!(
                    "{refusal}; under --confine a library has to be the system's, or be found \
                     through $ORIGIN"
                )));
            }
            reply => reply?,
        };
        let mut file = image.file.clone();
        if let Some(environment) = &description.python
            && image.python.is_some()
        {
            add_environment(&mut file, environment)?;
        }
        Ok((worker, description.validate(Some(file))?))
    }

    fn spawn(launch: &Launch) -> io::Result<Self> {
        let Launch { image, limits, .. } = launch;
        let (socket, workers_end) = UnixStream::pair()?;
        let shared_file = SharedBatch::allocate()?;
        let shared = SharedBatch::map(&shared_file)?;
        let lifeline = limits.is_confined.then(io::pipe).transpose()?;
        let watch = image.python.map(|_| PythonWatch::new(&shared_file));
        let (watch, stack_pipe) = watch.transpose()?.unzip();
        let (output, workers_output) = io::pipe()?;
        let output = OutputPipe::new(output, Arc::clone(&launch.printed))?;

        write_greeting(&socket, VERSION)?;
        let mut files = vec![shared_file.as_fd()];
        files.extend(lifeline.as_ref().map(|(reader, _)| reader.as_fd()));
        files.extend(stack_pipe.as_ref().map(AsFd::as_fd));
        send_files(&socket, &files)?;
        let copies = Vec::from_iter(image.copies.iter().map(|copy| copy.content.as_fd()));
        send_files(&socket, &copies)?;

        let mut command = match &launch.interpreter {
            Some(interpreter) => interpreter.worker_command(&image.file.path),
            None => launch.launcher.command(&image.file.path),
        };
        if limits.is_confined {
            command.env_clear();
        }
        // The host keeps its large arrays in huge pages, and this has glibc do so for a plugin's.
        let has_own_tunables = !limits.is_confined && env::var_os("GLIBC_TUNABLES").is_some();
        if image.python.is_none() && !has_own_tunables {
            command.env("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1");
        }
        // In a group of its own, the worker does not get the terminal's Ctrl-C, and can be killed
        // along with whatever it starts.
        let child = command
            .stdin(OwnedFd::from(workers_end))
            .stdout(workers_output.try_clone()?)
            .stderr(workers_output)
            .process_group(0)
            .spawn()?;
        let cancellation = launch.cancellation.clone();
        let grace = launch.launcher.grace();
        let connection =
            Connection::new(socket, output, child, *limits, cancellation, grace, watch)?;
        Ok(Self {
            connection: BufReader::new(connection),
            shared,
            is_alive: true,
            _lifeline: lifeline.map(|(_, writer)| writer),
        })
    }

    fn check_greeting(&mut self) -> Result<(), Failure> {
        let error = match read_greeting(&mut self.connection) {
            Ok(VERSION) => return Ok(()),
            Ok(other) => {
                return Err(cannot_start(format!(
                    "it speaks version {other} of the worker protocol, and this pagemata version \
                     {VERSION}"
                )));
            }
            Err(error) => error,
        };
        Err(match self.connection.get_mut().end_worker(&error) {
            Death::PassedLimit(limit) => died_loading(limit),
            Death::Exited(status, _) => cannot_start(format!("it ended with {status}")),
            Death::BrokeProtocol => cannot_start("the launcher's program is not a pagemata worker"),
        })
    }

    pub fn is_alive(&self) -> bool {
        self.is_alive
    }

    /// Sends a request, and waits for the reply.
    pub fn call<T: DeserializeOwned>(&mut self, request: &Request) -> Result<T, Failure> {
        Ok(self.call_for_words(request)?.message?)
    }

    /// As [`call`](Self::call), with the reply's words. A policy's own error is in the frame, since
    /// words may come with it.
    pub fn call_for_words<T: DeserializeOwned>(
        &mut self,
        request: &Request,
    ) -> Result<Frame<Reply<T>>, Failure> {
        if !self.is_alive {
            return Err(Failure::bystander());
        }
        let Ok(frame) = encode_frame(request, &[], REQUEST_LIMIT) else {
            return Err(Failure::refused(
                "its parameters' values are past the limit of 16 MiB",
            ));
        };
        self.exchange(request, &frame).map_err(|error| {
            self.is_alive = false;
            let connection = self.connection.get_mut();
            let death = connection.end_worker(&error);
            let cause = format!("{death}{}", connection.traceback());
            Failure::new(FailureKind::WorkerDied, cause)
        })
    }

    fn exchange<T: DeserializeOwned>(
        &mut self,
        request: &Request,
        frame: &[u8],
    ) -> Result<Frame<T>, FrameError> {
        let reply = match self.connection.get_mut().begin_call(frame) {
            Ok(()) => read_frame(&mut self.connection, request.reply_limit()),
            Err(error) => Err(error.into()),
        };
        let connection = self.connection.get_mut();
        connection.end_call();
        let reply = reply?;
        // Every run is described before it is reported, so no result escapes the limit by being
        // quick.
        if matches!(request, Request::Describe { .. }) || connection.memory_check_is_due() {
            connection.check_memory()?;
        }
        Ok(reply)
    }
}
