//! Everything that pagemata does, as functions from a request and a [`Context`] to a typed result.
//!
//! A front, such as the command line, builds a request, calls one operation, and shows what it
//! returns. No operation prints, installs a signal handler or exits. Warnings go to `tracing`.

pub mod check;
pub mod compare;
pub mod curve;
pub mod diff;
pub mod explain;
pub mod graph;
pub mod info;
pub mod new_plugin;
mod planning;
pub mod policies;
pub mod read;
pub mod request;
pub mod results;
pub mod run;
pub mod steps;
pub mod sweep;
pub mod verify;
pub mod write_trace;

pub use pagemata_base::{Context, Error, Result};
pub use planning::MAX_RUNS;
