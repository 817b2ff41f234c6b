//! The command line. It turns arguments into a request, calls one operation, and prints the result.
//!
//! All that belongs to the process as a whole is here: signals, the terminal, logs and the exit
//! status.

mod commands;
mod entry;
mod exit;
mod help;
mod options;
mod process;
mod session;
mod terminal;

pub use entry::{main, main_with, run_program};
pub use process::Embedding;
