//! Reading and writing traces.
//!
//! Bytes flow up through three layers: `input` undoes compression and text encodings, a decoder from `formats` turns
//! records into accesses, and `paging` splits accesses into the pages that they touch.

mod access;
mod clip;
mod decoder;
mod detect;
mod formats;
pub mod generate;
mod inline;
mod input;
mod limits;
mod names;
mod options;
mod paging;
mod probe;
mod reader;
mod recorder;
mod sample;
mod text;
mod write;

pub use access::{Access, Accesses, RecordFields, Unit};
pub use clip::Clip;
pub use formats::Format;
pub use formats::native::NativeWriter;
pub use input::Compression;
pub use names::Names;
pub use options::{Only, Origin, ReadOptions};
use pagemata_base::{ProgramExit, Recording};
pub use paging::Trace;
pub use reader::AccessReader;
pub use recorder::Recorder;
pub use write::{Destination, Target, TraceWriter};

#[cfg(fuzzing)]
pub mod fuzz;
#[cfg(any(test, fuzzing))]
mod harness;
#[cfg(test)]
mod tests;
