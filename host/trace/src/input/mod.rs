//! A trace's bytes: from a descriptor, through decompression and transcoding, into the buffer that
//! decoders read.

pub mod buffer;
mod codec;
pub mod compression;
pub mod descriptor;
pub mod read_ahead;
pub mod source;
pub mod utf16;
