//! Replays memory reference strings through page-replacement policies.
//!
//! This library runs one policy over an iterator of pages, and referees every step. The policy is a
//! built-in one, or one of the caller's own, written against the [`sdk`] exactly as a plugin is.
//! Traces, plugins, curves and sweeps belong to the `pagemata` program.
//!
//! ```
#![doc = include_str!("../examples/own_policy.rs")]
//! ```

#![warn(missing_docs)]

mod cli;
mod simulator;

#[doc(hidden)]
pub use cli::{Embedding, main, main_with, run_program};
pub use pagemata_sdk as sdk;
pub use simulator::{Error, Measures, Simulator};
