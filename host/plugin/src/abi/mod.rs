//! Calls a policy through its table, in this process.

#![allow(unsafe_code)]

mod functions;
mod in_process;
mod instance;
mod library;
mod table;

pub use in_process::InProcess;
pub use instance::{Instance, RawBatch};
pub use library::load_library;
pub use table::PolicyTable;
