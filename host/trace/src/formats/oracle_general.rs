//! libCacheSim's `oracleGeneral`: 24-byte little-endian records of a u32 time, a u64 id, a u32 size
//! and an i64 next access.
//!
//! Each id is one page. The other fields serve only to recognise the format, which has no magic
//! number.

use std::sync::Arc;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, FormatError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::input::buffer::InputBuffer;
use crate::names::Names;
use crate::sample::Sample;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "oracle-general",
    binary: true,
    recognise,
    open,
};

type Record = [u8; 24];

const ID_OFFSET: usize = 4;

fn time(record: &Record) -> u32 {
    word_at(record, 0) as u32
}

fn size(record: &Record) -> u32 {
    word_at(record, 12) as u32
}

/// The next access is the index of a request, or one of the values that stand for "none".
fn has_plausible_next_access(record: &Record) -> bool {
    matches!(word_at(record, 16) as i64, -2..0x10_0000_0000 | i64::MAX)
}

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    if sample.is_text {
        return Recognition::No;
    }
    let name = sample.name.replace(['-', '_'], "");
    if name.contains("oraclegeneral") {
        return Recognition::Yes("it is binary, and its name has oracleGeneral".to_owned());
    }
    let (records, _partial_record) = sample.bytes.as_chunks();
    let records: &[Record] = &records[..records.len().min(512)];
    let with_sizes = records.iter().filter(|record| size(record) > 0).count();
    let steps_back_in_time = records
        .windows(2)
        .filter(|pair| time(&pair[0]) > time(&pair[1]))
        .count();
    let fits = records.iter().all(has_plausible_next_access)
        && 2 * with_sizes > records.len()
        && 10 * steps_back_in_time < records.len();
    Recognition::plausible_if(
        fits,
        "its 24-byte records have rising times, sizes and next accesses",
    )
}

fn open(_: &Sample, _: &FormatOptions, _: &Arc<Names>) -> Result<OpenedDecoder, FormatError> {
    let decoder = IdDecoder {
        header_bytes: 0,
        record_bytes: size_of::<Record>(),
    };
    Ok(OpenedDecoder::new(decoder, RecordFields::PAGES))
}

/// Takes the ids from records of one size that open with a u32 time and a u64 id.
pub struct IdDecoder {
    /// How many bytes of the header are yet to be consumed. They were all in the sample, so they
    /// are all in the buffer.
    pub header_bytes: usize,
    pub record_bytes: usize,
}

impl Decoder for IdDecoder {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        input.consume(self.header_bytes);
        self.header_bytes = 0;

        let records = input.bytes().chunks_exact(self.record_bytes);
        let pages = out.spare_positions();
        let count = records.len().min(pages.len());
        for (page, record) in pages.iter_mut().zip(records) {
            *page = word_at(record, ID_OFFSET);
        }
        out.commit_positions(count);
        input.consume(count * self.record_bytes);
        Ok(())
    }
}
