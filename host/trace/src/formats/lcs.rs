//! libCacheSim's `lcs`: a header of 8192 bytes, then records that open with a u32 time and a u64
//! id.

use std::sync::Arc;

use crate::access::RecordFields;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::oracle_general::IdDecoder;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "lcs",
    binary: true,
    recognise,
    open,
};

/// The magic number both opens and closes the header.
const MAGIC: [u8; 8] = 0x1234_5678_9abc_def0_u64.to_le_bytes();
const HEADER_BYTES: usize = 8192;

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    Recognition::yes_if(
        sample.bytes.starts_with(&MAGIC),
        "it starts with lcs's magic number",
    )
}

fn open(sample: &Sample, _: &FormatOptions, _: &Arc<Names>) -> Result<OpenedDecoder, FormatError> {
    if !sample.bytes.starts_with(&MAGIC) {
        return Err(FormatError::new(
            "byte 0: it lacks lcs's magic number; leave out --format to have the format detected",
        ));
    }
    let header = match sample.bytes.get(..HEADER_BYTES) {
        Some(header) if header.ends_with(&MAGIC) => header,
        _ => {
            return Err(FormatError(format!(
                "the lcs header of {HEADER_BYTES} bytes is cut short or corrupt; get the whole \
                 trace"
            )));
        }
    };
    let version = word_at(header, 8);
    let Some(record_bytes) = record_bytes(version) else {
        return Err(FormatError(format!(
            "byte 8: lcs version {version} is not known; convert it to oracleGeneral with \
             libCacheSim"
        )));
    };
    let decoder = IdDecoder {
        header_bytes: HEADER_BYTES,
        record_bytes,
    };
    let opened = OpenedDecoder::new(decoder, RecordFields::PAGES);
    Ok(opened.with_choices([SampleChoice::Version(version)]))
}

fn record_bytes(version: u64) -> Option<usize> {
    match version {
        1 => Some(24),
        2 => Some(28),
        3 => Some(36),
        4 => Some(40),
        5 => Some(44),
        6 => Some(52),
        7 => Some(68),
        8 => Some(100),
        _ => None,
    }
}
