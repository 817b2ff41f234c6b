//! This process: its signals, its limits, and how it starts copies of itself.

mod invocation;
mod limits;
mod signals;

pub use invocation::{OWN_EXECUTABLE, SelfLauncher, WORKER_ARGUMENT, command_line};
pub use limits::{allow_many_open_files, survive_file_size_limit};
pub use signals::Signals;
