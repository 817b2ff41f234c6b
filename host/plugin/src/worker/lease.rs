//! A worker that is in use, and where it goes afterwards.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, Weak};

use pagemata_base::lock;

use super::supervisor::Supervisor;

/// Workers that hold no instance, and that any thread may take.
pub type IdleWorkers = Mutex<Vec<Supervisor>>;

pub struct Lease {
    /// None only while the lease is dropped.
    worker: Option<Supervisor>,
    /// If it leads nowhere, the worker ends with the lease.
    idle: Weak<IdleWorkers>,
}

impl Lease {
    pub fn new(worker: Supervisor, idle: Weak<IdleWorkers>) -> Self {
        let worker = Some(worker);
        Self { worker, idle }
    }
}

impl Deref for Lease {
    type Target = Supervisor;

    fn deref(&self) -> &Supervisor {
        self.worker.as_ref().expect("a lease has its worker")
    }
}

impl DerefMut for Lease {
    fn deref_mut(&mut self) -> &mut Supervisor {
        self.worker.as_mut().expect("a lease has its worker")
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(idle) = self.idle.upgrade() {
            lock(&idle).extend(self.worker.take().filter(Supervisor::is_alive));
        }
    }
}
