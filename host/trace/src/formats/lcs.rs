//! libCacheSim's `lcs`: a header of 8192 bytes, then records that open with a u32 time and a u64 id.

use std::sync::Arc;

use super::oracle_general::Ids;
use crate::decoder::{FormatSpec, OpenedDecoder, Verdict};
use crate::sample::Sample;
use crate::text::swar::word_at;
use crate::{Names, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "lcs",
    binary: true,
    recognise: |sample, _| {
        Verdict::when(
            sample.bytes.starts_with(&MAGIC),
            "it starts with lcs's magic number",
        )
    },
    open,
};

/// It opens and closes the header.
const MAGIC: [u8; 8] = 0x1234_5678_9abc_def0_u64.to_le_bytes();
const HEADER_BYTES: usize = 8192;
/// For versions 1 to 8.
const RECORD_BYTES: [usize; 8] = [24, 28, 36, 40, 44, 52, 68, 100];

fn open(sample: &Sample, _: &ReadOptions, _: &Arc<Names>) -> Result<OpenedDecoder, String> {
    if !sample.bytes.starts_with(&MAGIC) {
        return Err(
            "byte 0: it lacks lcs's magic number; leave out --format to have the format detected"
                .to_owned(),
        );
    }
    let Some(header) = sample
        .bytes
        .get(..HEADER_BYTES)
        .filter(|header| header.ends_with(&MAGIC))
    else {
        return Err(format!(
            "the lcs header of {HEADER_BYTES} bytes is cut short or corrupt; get the whole trace"
        ));
    };
    let version = word_at(header, 8);
    let Some(&record_bytes) = usize::try_from(version.wrapping_sub(1))
        .ok()
        .and_then(|index| RECORD_BYTES.get(index))
    else {
        return Err(format!(
            "byte 8: lcs version {version} is not known; convert it to oracleGeneral with libCacheSim"
        ));
    };
    Ok(OpenedDecoder::new(
        Ids {
            header_bytes: HEADER_BYTES,
            record_bytes,
        },
        RecordFields::PAGES,
    )
    .choosing([format!("version {version}")]))
}
