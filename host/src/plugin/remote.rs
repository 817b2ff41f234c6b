//! A policy whose code runs in worker processes.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use pagemata_sdk::PageId;
use pagemata_sdk::abi::Release;

use super::image::Image;
use super::protocol::Request;
use super::supervisor::{Containment, Supervisor};
use crate::engine::{Automaton, Batch, Factory, Fault, PolicyInfo, Start, Steps, Topic};

thread_local! {
    /// This thread's worker for each plugin, by checksum. All the thread's instances of a plugin share it, so the
    /// processes number at most the plugins times the threads, however many sizes are run.
    static WORKERS: RefCell<Vec<(String, Weak<RefCell<Supervisor>>)>> = const { RefCell::new(Vec::new()) };
}

pub struct Remote {
    image: Image,
    limits: Containment,
    info: PolicyInfo,
}

impl Remote {
    /// Asks a worker what the plugin is.
    pub fn open(image: Image, limits: Containment) -> Result<Self, Fault> {
        let (_, info) = Supervisor::start(&image, limits)?;
        Ok(Self {
            info: PolicyInfo {
                plugin: Some(image.file.clone()),
                ..info
            },
            image,
            limits,
        })
    }

    fn worker(&self) -> Result<Rc<RefCell<Supervisor>>, Fault> {
        WORKERS.with_borrow_mut(|workers| {
            workers.retain(|(_, worker)| {
                worker
                    .upgrade()
                    .is_some_and(|worker| worker.borrow().is_alive())
            });
            let checksum = &self.image.file.sha256;
            if let Some(worker) = workers
                .iter()
                .find(|(key, _)| key == checksum)
                .and_then(|(_, worker)| worker.upgrade())
            {
                return Ok(worker);
            }
            let worker = Rc::new(RefCell::new(Supervisor::start(&self.image, self.limits)?.0));
            workers.push((checksum.clone(), Rc::downgrade(&worker)));
            Ok(worker)
        })
    }
}

impl Factory for Remote {
    fn info(&self) -> &PolicyInfo {
        &self.info
    }

    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Fault> {
        let worker = self.worker()?;
        let instance = worker.borrow_mut().call(&Request::Create {
            size,
            values: values.to_vec(),
        })?;
        Ok(Box::new(Proxy {
            worker,
            instance,
            name: self.info.name.clone(),
        }))
    }
}

/// An instance in a worker.
struct Proxy {
    worker: Rc<RefCell<Supervisor>>,
    instance: u64,
    name: String,
}

impl Automaton for Proxy {
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Fault> {
        let mut worker = self.worker.borrow_mut();
        worker.shared.send(batch);
        let (len, more_capacity) = (batch.len() as u32, steps.more_capacity as u32);
        let request = Request::Run {
            instance: self.instance,
            start,
            len,
            id_bound: batch.id_bound,
            more_capacity,
        };
        let (ran, more) = worker.call_for_words(&request);
        worker.shared.receive(steps);
        steps.more.extend(more.chunks_exact(2).map(|pair| Release {
            index: pair[0],
            id: pair[1],
        }));
        ran
    }

    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Fault> {
        let (read, ids) = self.worker.borrow_mut().call_for_words(&Request::State {
            instance: self.instance,
            capacity,
        });
        read.map(|()| ids.into_iter().map(PageId).collect())
    }

    fn describe(&mut self, topic: Topic) -> Result<String, Fault> {
        self.worker.borrow_mut().call(&Request::Describe {
            instance: self.instance,
            topic,
        })
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        let mut worker = self.worker.borrow_mut();
        if worker.is_alive()
            && let Err(fault) = worker.call::<()>(&Request::Destroy {
                instance: self.instance,
            })
        {
            tracing::warn!("{}: while it was being destroyed, {fault}", self.name);
        }
    }
}
