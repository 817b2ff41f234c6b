//! `lcs`: a header of 8192 bytes that counts the records, and then the records. From version 2
//! they have an operation.

use std::sync::Arc;

use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::libcachesim::records::{Header, Layout, open_records};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "lcs",
    structure: Structure::Binary,
    recognise,
    open,
};

/// The magic number both opens and closes the header.
const MAGIC: [u8; 8] = 0x1234_5678_9abc_def0_u64.to_le_bytes();
const HEADER_BYTES: usize = 8192;
const OLD_HEADER_BYTES: usize = 1024;
const VERSION_OFFSET: usize = 8;
const COUNT_OFFSET: usize = 24;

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
    let ends_at = |length| {
        sample
            .bytes
            .get(..length)
            .is_some_and(|top| top.ends_with(&MAGIC))
    };
    if !ends_at(HEADER_BYTES) && ends_at(OLD_HEADER_BYTES) {
        return Err(FormatError::new(
            "it is lcs with the older header of 1,024 bytes, whose records are not known; convert \
             it to oracleGeneral with the libCacheSim that wrote it",
        ));
    }
    if !ends_at(HEADER_BYTES) {
        return Err(FormatError(format!(
            "the lcs header of {HEADER_BYTES} bytes is cut short or corrupt; get the whole trace"
        )));
    }
    let version = word_at(sample.bytes, VERSION_OFFSET);
    let Some(layout) = layout(version) else {
        return Err(FormatError(format!(
            "byte {VERSION_OFFSET}: lcs version {version} is not known; convert it to \
             oracleGeneral with libCacheSim"
        )));
    };
    // A writer that did not count its records leaves 0 or -1.
    let count = word_at(sample.bytes, COUNT_OFFSET);
    let header = Header {
        bytes: HEADER_BYTES,
        records: (count as i64 > 0).then_some(count),
    };
    Ok(open_records(header, layout).with_choices([SampleChoice::Version(version)]))
}

fn layout(version: u64) -> Option<Layout> {
    // From version 3 a size has 64 bits, and each later version adds features of 4 bytes.
    let with_features = |features: usize| Layout {
        size_mask: u64::MAX,
        ..Layout::new(36 + 4 * features, Some(20))
    };
    match version {
        1 => Some(Layout::new(24, None)),
        2 => Some(Layout::new(28, Some(16))),
        3 => Some(with_features(0)),
        4..=8 => Some(with_features(1 << (version - 4))),
        _ => None,
    }
}
