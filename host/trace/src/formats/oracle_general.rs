//! libCacheSim's `oracleGeneral`: 24-byte little-endian records of u32 time, u64 id, u32 size and i64 next access.
//!
//! Each id is one page. The other fields serve only to recognise the format, which has no magic number.

use crate::decoder::{DecodeError, Decoder, FormatSpec, OpenedDecoder, Verdict};
use crate::input::InputBuffer;
use crate::sample::Sample;
use crate::text::swar::word_at;
use crate::{Accesses, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "oracle-general",
    binary: true,
    recognise,
    open: |_, _, _| {
        Ok(OpenedDecoder::new(
            Ids {
                header_bytes: 0,
                record_bytes: RECORD_BYTES,
            },
            RecordFields::PAGES,
        ))
    },
};

const RECORD_BYTES: usize = 24;

fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    if !sample.is_text
        && sample
            .name
            .replace(['-', '_'], "")
            .contains("oraclegeneral")
    {
        return Verdict::Yes("it is binary, and its name has oracleGeneral".to_owned());
    }
    let records = sample.bytes.as_chunks::<RECORD_BYTES>().0;
    let records = &records[..records.len().min(512)];
    let time = |record: &[u8; RECORD_BYTES]| word_at(record, 0) as u32;
    let size = |record: &[u8; RECORD_BYTES]| word_at(record, 12) as u32;
    let has_next = |record: &[u8; RECORD_BYTES]| {
        matches!(word_at(record, 16) as i64, -2..0x10_0000_0000 | i64::MAX)
    };
    let fits = !sample.is_text
        && records.iter().all(has_next)
        && 2 * records.iter().filter(|record| size(record) > 0).count() > records.len()
        && 10
            * records
                .windows(2)
                .filter(|pair| time(&pair[0]) > time(&pair[1]))
                .count()
            < records.len();
    if fits {
        Verdict::Plausible(
            "its 24-byte records have rising times, sizes and next accesses".to_owned(),
        )
    } else {
        Verdict::No
    }
}

/// Records of one size that open with a u32 time and a u64 id.
pub(super) struct Ids {
    /// Yet to be consumed. They are all in the first window.
    pub header_bytes: usize,
    pub record_bytes: usize,
}

impl Decoder for Ids {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        input.consume(std::mem::take(&mut self.header_bytes));
        let pairs = out
            .spare_positions()
            .iter_mut()
            .zip(input.bytes().chunks_exact(self.record_bytes));
        let count = pairs.len();
        pairs.for_each(|(page, record)| *page = word_at(record, 4));
        out.commit_positions(count);
        input.consume(count * self.record_bytes);
        Ok(())
    }
}
