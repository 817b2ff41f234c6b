//! A trace's bytes: from a descriptor, through decompression and transcoding, into a window that decoders read.

mod compression;
mod descriptor;
mod utf16;
mod window;

pub use compression::Compression;
pub use descriptor::Descriptor;
pub use utf16::Utf16;
pub use window::{Stop, Supply, Window};
