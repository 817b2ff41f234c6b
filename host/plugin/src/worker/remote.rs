//! A policy whose code runs in worker processes.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, ThreadId};

use pagemata_base::{Cancellation, Context, Launcher, lock};
use pagemata_engine::{
    Automaton, Batch, Factory, Failure, FailureKind, PolicyInfo, Start, Steps, Topic,
};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::Release;

use super::connection::WorkerLimits;
use super::protocol::Request;
use super::supervisor::Supervisor;
use crate::abi::while_forgetting;
use crate::image::Image;

#[derive(PartialEq, Eq, Hash)]
struct WorkerKey {
    thread: ThreadId,
    checksum: String,
}

/// The workers of one operation. All of a thread's instances of a plugin share one, so the
/// processes number at most the plugins times the threads, however many sizes are run.
pub struct Workers {
    launcher: Option<Arc<dyn Launcher>>,
    limits: WorkerLimits,
    cancellation: Cancellation,
    /// A worker ends with the last instance in it.
    running: Mutex<HashMap<WorkerKey, Weak<Mutex<Supervisor>>>>,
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

    fn start(&self, image: &Image) -> Result<(Supervisor, PolicyInfo), Failure> {
        let Some(launcher) = &self.launcher else {
            return Err(Failure::refused(
                "the caller gave no way to start a worker for it",
            ));
        };
        Supervisor::start(image, &**launcher, self.limits, &self.cancellation)
    }

    fn for_this_thread(&self, image: &Image) -> Result<Arc<Mutex<Supervisor>>, Failure> {
        let key = WorkerKey {
            thread: thread::current().id(),
            checksum: image.file.sha256.clone(),
        };
        let existing = lock(&self.running).get(&key).and_then(Weak::upgrade);
        if let Some(worker) = existing
            && lock(&worker).is_alive()
        {
            return Ok(worker);
        }
        let (supervisor, _) = self.start(image)?;
        let worker = Arc::new(Mutex::new(supervisor));
        let mut running = lock(&self.running);
        running.retain(|_, worker| worker.strong_count() > 0);
        running.insert(key, Arc::downgrade(&worker));
        Ok(worker)
    }
}

pub struct RemotePolicy {
    image: Image,
    workers: Arc<Workers>,
    info: PolicyInfo,
}

impl RemotePolicy {
    /// Asks a worker what the plugin is.
    pub fn open(image: Image, workers: Arc<Workers>) -> Result<Self, Failure> {
        let (_, info) = workers.start(&image)?;
        Ok(Self {
            image,
            workers,
            info,
        })
    }
}

impl Factory for RemotePolicy {
    fn info(&self) -> &PolicyInfo {
        &self.info
    }

    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Failure> {
        let worker = self.workers.for_this_thread(&self.image)?;
        let request = Request::Create {
            size,
            values: values.to_vec(),
        };
        let instance = lock(&worker).call(&request)?;
        Ok(Box::new(RemoteInstance {
            worker,
            instance,
            name: self.info.name.clone(),
        }))
    }
}

struct RemoteInstance {
    worker: Arc<Mutex<Supervisor>>,
    /// The number by which the worker knows it.
    instance: u64,
    name: String,
}

impl RemoteInstance {
    /// Runs the batch that is in the shared memory. That takes one request, unless the batch has
    /// more frees than a request may.
    fn run_shared(
        &self,
        worker: &mut Supervisor,
        batch: Batch,
        start: Start,
        steps: &mut Steps,
    ) -> Result<(), Failure> {
        let mut unsent_frees = batch.frees.iter().peekable();
        let mut from = 0;
        while from < batch.len() {
            let frees = worker.shared.send_frees(&mut unsent_frees);
            let to = unsent_frees.peek().map_or(batch.len(), |free| free.before);
            let reply = worker.call_for_words::<()>(&Request::Run {
                instance: self.instance,
                start,
                len: batch.len() as u32,
                part: from..to,
                frees,
                id_bound: batch.id_bound,
                more_capacity: (steps.more_capacity - steps.more.len()) as u32,
            })?;
            for &[index, id] in reply.words.as_chunks().0 {
                steps.more.push(Release { index, id });
            }
            reply.message?;
            from = to;
        }
        Ok(())
    }
}

impl Automaton for RemoteInstance {
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Failure> {
        let mut worker = lock(&self.worker);
        worker.shared.send(batch);
        let ran = self.run_shared(&mut worker, batch, start, steps);
        // Even a dead worker's outputs show which step it died in.
        worker.shared.receive(steps);
        match ran {
            Err(death)
                if death.kind == FailureKind::WorkerDied && worker.shared.is_forgetting() =>
            {
                Err(while_forgetting(death))
            }
            ran => ran,
        }
    }

    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Failure> {
        let request = Request::State {
            instance: self.instance,
            capacity,
        };
        let reply = lock(&self.worker).call_for_words::<()>(&request)?;
        reply.message?;
        Ok(reply.words.into_iter().map(PageId).collect())
    }

    fn describe(&mut self, topic: Topic) -> Result<String, Failure> {
        lock(&self.worker).call(&Request::Describe {
            instance: self.instance,
            topic,
        })
    }
}

impl Drop for RemoteInstance {
    fn drop(&mut self) {
        let request = Request::Destroy {
            instance: self.instance,
        };
        let mut worker = lock(&self.worker);
        if worker.is_alive()
            && let Err(failure) = worker.call::<()>(&request)
        {
            tracing::warn!("{}: while it was being destroyed, {failure}", self.name);
        }
    }
}
