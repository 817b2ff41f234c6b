//! A policy whose code runs in worker processes.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, ThreadId};

use pagemata_base::{Cancellation, Context, Launcher, lock};
use pagemata_engine::{Automaton, Factory, Failure, Mobility, PolicyInfo};

use super::connection::WorkerLimits;
use super::lease::{IdleWorkers, Lease};
use super::protocol::Request;
use super::remote_instance::RemoteInstance;
use super::supervisor::{Launch, Supervisor};
use crate::image::Image;
use crate::python::Interpreter;

#[derive(PartialEq, Eq, Hash)]
struct WorkerKey {
    thread: ThreadId,
    /// Copies of one file do not share a worker, since each has its own folder.
    path: String,
    checksum: Option<String>,
}

/// The workers of one operation. All of a thread's instances of a plugin share one, so the
/// processes number at most the plugins times the threads, however many sizes are run.
pub struct Workers {
    launcher: Option<Arc<dyn Launcher>>,
    limits: WorkerLimits,
    cancellation: Cancellation,
    /// A lease ends with the last instance in its worker.
    running: Mutex<HashMap<WorkerKey, Weak<Mutex<Lease>>>>,
}

impl Workers {
    pub fn new(limits: WorkerLimits, context: &Context) -> Self {
        Self {
            launcher: context.launcher.clone(),
            limits,
            cancellation: context.cancellation.clone(),
            running: Mutex::default(),
        }
    }

    fn launch_for(&self, image: Image) -> Result<Launch, Failure> {
        let Some(launcher) = self.launcher.clone() else {
            return Err(Failure::refused(
                "the caller gave no way to start a worker for it",
            ));
        };
        Ok(Launch::new(
            image,
            launcher,
            self.limits,
            self.cancellation.clone(),
        ))
    }

    fn for_this_thread(&self, policy: &RemotePolicy) -> Result<Arc<Mutex<Lease>>, Failure> {
        let key = WorkerKey {
            thread: thread::current().id(),
            path: policy.launch.image.file.path.clone(),
            checksum: policy.info.checksum(),
        };
        let existing = lock(&self.running).get(&key).and_then(Weak::upgrade);
        if let Some(worker) = existing
            && lock(&worker).is_alive()
        {
            return Ok(worker);
        }
        let worker = Arc::new(Mutex::new(policy.lease_worker()?));
        let mut running = lock(&self.running);
        running.retain(|_, worker| worker.strong_count() > 0);
        running.insert(key, Arc::downgrade(&worker));
        Ok(worker)
    }
}

pub struct RemotePolicy {
    launch: Launch,
    workers: Arc<Workers>,
    info: PolicyInfo,
    /// Python is slow to start, so its workers wait here for further runs. None for a compiled
    /// plugin.
    idle: Option<Arc<IdleWorkers>>,
}

impl RemotePolicy {
    /// Asks a worker what the plugin is. `interpreter` is for an image of Python.
    pub fn open(
        image: Image,
        interpreter: Option<Arc<dyn Interpreter>>,
        workers: Arc<Workers>,
    ) -> Result<Self, Failure> {
        let mut launch = workers.launch_for(image)?;
        launch.interpreter = interpreter;
        let (worker, mut info) = Supervisor::start(&launch)?;
        info.is_confined = workers.limits.is_confined;
        let is_python = launch.image.python.is_some();
        Ok(Self {
            idle: is_python.then(|| Arc::new(Mutex::new(vec![worker]))),
            launch,
            workers,
            info,
        })
    }

    fn lease_worker(&self) -> Result<Lease, Failure> {
        let Some(idle) = &self.idle else {
            return Ok(Lease::new(self.start_worker()?, Weak::new()));
        };
        let waiting = lock(idle).pop();
        let worker = waiting.map_or_else(|| self.start_worker(), Ok)?;
        Ok(Lease::new(worker, Arc::downgrade(idle)))
    }

    fn start_worker(&self) -> Result<Supervisor, Failure> {
        let (supervisor, info) = Supervisor::start(&self.launch)?;
        // A Python worker imports modules from their files, which are no part of the image.
        if info.checksum() != self.info.checksum() {
            return Err(Failure::failed(
                "a module that it imports has changed since it was loaded",
            ));
        }
        Ok(supervisor)
    }
}

impl Factory for RemotePolicy {
    fn info(&self) -> &PolicyInfo {
        &self.info
    }

    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Failure> {
        let worker = self.workers.for_this_thread(self)?;
        create_in(worker, &self.info, size, values)
    }

    fn mobility(&self) -> Mobility {
        Mobility::Alone
    }

    fn isolated(&self) -> Option<Result<Box<dyn Factory>, Failure>> {
        let isolate = |supervisor| {
            Box::new(IsolatedPolicy {
                worker: Arc::new(Mutex::new(Lease::new(supervisor, Weak::new()))),
                info: self.info.clone(),
            }) as Box<dyn Factory>
        };
        Some(self.start_worker().map(isolate))
    }
}

/// A plugin with one worker of its own.
struct IsolatedPolicy {
    worker: Arc<Mutex<Lease>>,
    info: PolicyInfo,
}

impl Factory for IsolatedPolicy {
    fn info(&self) -> &PolicyInfo {
        &self.info
    }

    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Failure> {
        create_in(Arc::clone(&self.worker), &self.info, size, values)
    }
}

fn create_in(
    worker: Arc<Mutex<Lease>>,
    info: &PolicyInfo,
    size: u64,
    values: &[String],
) -> Result<Box<dyn Automaton>, Failure> {
    let request = Request::Create {
        size,
        values: values.to_vec(),
    };
    let instance = lock(&worker).call(&request)?;
    Ok(Box::new(RemoteInstance {
        worker,
        instance,
        name: info.name.clone(),
    }))
}
