//! This process: its arguments, its signals, its limits, and how it starts copies of itself.

mod invocation;
mod launcher;
mod limits;
mod signals;

pub use invocation::{Embedding, Invocation};
pub use launcher::{OWN_EXECUTABLE, SelfLauncher, WORKER_ARGUMENT};
pub use limits::{allow_many_open_files, survive_file_size_limit};
pub use signals::Signals;
