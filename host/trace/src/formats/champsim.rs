//! ChampSim's little-endian records, of 64 bytes, or of 96 in the CloudSuite traces.
//!
//! Each has the instruction pointer at byte 0, two branch flags at 8, and then slots for written
//! and read addresses. An address of zero is an unused slot.

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, RecordError, RecordPosition};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::input::buffer::InputBuffer;
use crate::sample::Sample;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "champsim",
    structure: Structure::Binary,
    recognise,
    open: |sample, _, _| Ok(Usual::open(sample)),
};

pub const CLOUDSUITE_SPEC: FormatSpec = FormatSpec {
    name: "champsim-cloudsuite",
    structure: Structure::Binary,
    recognise: recognise_cloudsuite,
    open: |sample, _, _| Ok(CloudSuite::open(sample)),
};

/// Records of `BYTES` bytes. The slots of written addresses start at `WRITES`, and end where the
/// four of read ones start, at `READS`.
struct ChampSim<const BYTES: usize, const WRITES: usize, const READS: usize>;

type Usual = ChampSim<64, 16, 32>;
type CloudSuite = ChampSim<96, 24, 56>;

/// The format has no magic number, so the records themselves must look right.
fn recognise(sample: &Sample, options: &FormatOptions) -> Recognition {
    if sample.is_text || recognise_cloudsuite(sample, options).is_yes() {
        return Recognition::No;
    }
    if sample.name.contains("champsim") {
        return Recognition::Yes("it is binary, and its name has champsim".to_owned());
    }
    Recognition::plausible_if(
        Usual::fits(sample),
        "its 64-byte records have instruction pointers, branch flags and addresses",
    )
}

fn recognise_cloudsuite(sample: &Sample, _: &FormatOptions) -> Recognition {
    // Other binary records fit one of these by chance too often.
    let has_evidence = sample.name.contains("champsim") || sample.bytes.len() >= 4 * 96;
    Recognition::yes_if(
        !sample.is_text && has_evidence && CloudSuite::fits(sample) && !Usual::fits(sample),
        "its records have instruction pointers, branch flags and addresses every 96 bytes, and \
         not every 64",
    )
}

impl<const BYTES: usize, const WRITES: usize, const READS: usize> ChampSim<BYTES, WRITES, READS> {
    /// Visits each slot, in the order in which they are replayed.
    #[inline]
    fn for_each_slot(record: &[u8; BYTES], mut visit: impl FnMut(u64, Kind)) {
        visit(word_at(record, 0), Kind::Fetch);
        for slot in 0..4 {
            visit(word_at(record, READS + 8 * slot), Kind::Read);
        }
        for slot in 0..(READS - WRITES) / 8 {
            visit(word_at(record, WRITES + 8 * slot), Kind::Write);
        }
    }

    fn slots(record: &[u8; BYTES]) -> Vec<u64> {
        let mut slots = Vec::new();
        Self::for_each_slot(record, |address, _| slots.push(address));
        slots
    }

    fn first_records<'a>(sample: &Sample<'a>) -> &'a [[u8; BYTES]] {
        let (records, _partial_record) = sample.bytes.as_chunks();
        &records[..records.len().min(256)]
    }

    fn fits(sample: &Sample) -> bool {
        let records = Self::first_records(sample);
        // An array of addresses or counters would leave no slot unused.
        let has_unused_slot = records
            .iter()
            .any(|record| Self::slots(record).contains(&0));
        has_unused_slot && records.iter().all(Self::is_plausible)
    }

    fn is_plausible(record: &[u8; BYTES]) -> bool {
        let instruction_pointer = word_at(record, 0);
        let is_canonical = |address: u64| matches!(address >> 56, 0 | 0xff);
        has_valid_flags(record)
            && instruction_pointer > 0xff
            && Self::slots(record).into_iter().all(is_canonical)
    }

    fn open(sample: &Sample) -> OpenedDecoder {
        let records = Self::first_records(sample);
        let odd = records.iter().filter(|record| !Self::is_plausible(record));
        let doubt = (10 * odd.count() > records.len()).then(|| {
            format!(
                "many of its {BYTES}-byte records have no instruction pointer or impossible \
                 addresses; champsim has records of 64 bytes, and champsim-cloudsuite of 96"
            )
        });
        OpenedDecoder::new(Self, RecordFields::ADDRESSES).with_doubts(doubt)
    }
}

fn has_valid_flags(record: &[u8]) -> bool {
    record[8] <= 1 && record[9] <= 1
}

impl<const BYTES: usize, const WRITES: usize, const READS: usize> Decoder
    for ChampSim<BYTES, WRITES, READS>
{
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        while !out.is_full()
            && let Some(&record) = input.bytes().first_chunk::<BYTES>()
        {
            let position = RecordPosition::Byte(input.offset());
            input.consume(BYTES);
            if !has_valid_flags(&record) {
                let cause =
                    RecordError::new("the branch flags of a ChampSim record must be 0 or 1");
                return Err(DecodeError::skippable(position, cause));
            }
            Self::for_each_slot(&record, |address, kind| {
                if address != 0 {
                    out.push(address, 0, kind);
                }
            });
        }
        Ok(())
    }

    fn record_bytes(&self) -> Option<usize> {
        Some(BYTES)
    }
}
