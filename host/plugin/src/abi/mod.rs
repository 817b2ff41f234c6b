//! Calls a policy through its table, in this process.

#![allow(unsafe_code)]

mod calls;
mod describe;
mod functions;
mod in_process;
mod library;
mod table;

pub use in_process::InProcess;
pub use library::load_library;
