//! A trace's bytes: from a descriptor, through decompression and transcoding, into a buffer that decoders read.

mod buffer;
mod compression;
mod descriptor;
mod utf16;

pub use buffer::{ByteSource, InputBuffer, StopReason};
pub use compression::Compression;
pub use descriptor::Descriptor;
pub use utf16::Utf16;
