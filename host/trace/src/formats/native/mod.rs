//! Pagemata's own format, `.pgt`: checksummed zstd blocks of varint deltas. `docs/native-format.md` specifies it.

mod accesses;
mod header;
mod read;
mod varint;
mod write;

use self::read::Native;
pub use self::write::NativeWriter;
use crate::decoder::{FormatSpec, OpenedDecoder, Verdict};

pub const SPEC: FormatSpec = FormatSpec {
    name: "native",
    binary: true,
    recognise: |sample, _| {
        Verdict::when(
            header::is_native(sample.bytes),
            "it starts with the native magic number",
        )
    },
    open: |sample, _, names| {
        let layout = header::read_file_header(sample.bytes)?;
        Ok(OpenedDecoder::new(
            Native::new(layout, names.clone()),
            layout,
        ))
    },
};
