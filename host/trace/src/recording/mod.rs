//! Records a running program with valgrind.
//!
//! `tool` holds the C source of our valgrind tool, which `tool_cache` builds for the `valgrind`
//! that is installed. Its messages come through a `channel`, in the records of `protocol`, and
//! `decoder` turns them into accesses and events. `recorder` starts and stops the program.

mod channel;
mod decoder;
mod options;
mod process_tree;
mod protocol;
mod quantum;
mod recorder;
mod stretch;
mod tool_cache;
mod valgrind;

pub use options::{RecordOptions, Tool};
pub use recorder::Recorder;
