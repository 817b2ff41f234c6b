//! Reading, writing, generating and recording traces.
//!
//! When a trace is read, its bytes pass through three layers:
//!
//! 1. `input` undoes compression and text encodings.
//! 2. A decoder from `formats` turns records into accesses. `detect` chooses the format from a
//!    `sample` of the first bytes. [`AccessReader`] drives these two layers, for each file of a
//!    trace.
//! 3. `paging` splits the accesses into the pages that they touch, and gives them as a [`Trace`].
//!
//! References in memory are [`Columns`]. They have no bytes, and enter at the second layer.
//!
//! [`TraceWriter`] writes accesses to a file. [`generate`] makes synthetic ones, and [`Recorder`]
//! takes them from a running program.

mod access;
mod backlog;
mod batch;
mod bytes;
mod choice;
mod clip;
mod columns;
mod decoder;
mod detect;
mod error;
mod event;
mod formats;
pub mod generate;
mod inline;
mod input;
mod limits;
mod mappings;
mod names;
mod only;
mod options;
mod origin;
mod paging;
mod reader;
mod recording;
mod sample;
mod table_options;
mod text;
mod write;

pub use access::{Access, RecordFields, Unit};
pub use batch::Accesses;
pub use clip::Clip;
pub use columns::{BadValue, Column, Columns};
pub use event::{Event, PlacedEvent};
pub use formats::Format;
pub use input::compression::Compression;
pub use names::Names;
pub use only::Only;
pub use options::ReadOptions;
pub use origin::Origin;
pub use paging::Trace;
pub use reader::AccessReader;
pub use recording::{RecordOptions, Recorder, Tool};
pub use table_options::TableOptions;
pub use write::sink::Sink;
pub use write::target::{Destination, Target};
pub use write::writer::TraceWriter;

#[cfg(fuzzing)]
pub mod fuzz;
#[cfg(any(test, fuzzing))]
mod harness;
#[cfg(test)]
mod tests;
