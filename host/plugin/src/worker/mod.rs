//! Runs a plugin in another process, so that its crash, hang or stray write spoils nothing else.
//!
//! `serve` and `answers` are the worker's side. `remote`, `supervisor` and `connection` are the host's.

mod answers;
mod confinement;
mod connection;
mod cpu_pinning;
mod frame;
mod lease;
mod origin;
mod printed;
mod protocol;
mod python_watch;
mod remote;
mod remote_instance;
mod serve;
mod shared_batch;
mod supervisor;
#[cfg(test)]
mod tests;

pub use confinement::refuse_unless_confinable;
pub use connection::WorkerLimits;
pub use remote::{RemotePolicy, Workers};
pub use serve::serve_as_worker;
