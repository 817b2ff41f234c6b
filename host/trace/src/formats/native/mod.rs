//! Pagemata's own format, `.pgt`: checksummed zstd blocks of varint deltas. `docs/native-format.md`
//! specifies it.

mod accesses;
mod events;
mod header;
mod read;
mod varint;
pub mod write;

use std::sync::Arc;

use pagemata_base::with_advice;

use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::native::read::NativeDecoder;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::Sample;

pub const SPEC: FormatSpec = FormatSpec {
    name: "native",
    structure: Structure::Binary,
    recognise,
    open,
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    Recognition::yes_if(
        header::is_native(sample.bytes),
        "it starts with the native magic number",
    )
}

fn open(
    sample: &Sample,
    _: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let header = header::FileHeader::read(sample.bytes)?;
    let decoder = NativeDecoder::new(header, Arc::clone(names))
        .map_err(|cause| FormatError(with_advice(&cause)))?;
    Ok(OpenedDecoder::new(decoder, header.fields))
}
