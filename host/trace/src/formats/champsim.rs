//! ChampSim's 64-byte little-endian records.
//!
//! Each has the instruction pointer at byte 0, two branch flags at 8, two written addresses at 16
//! and four read addresses at 32. An address of zero is an unused slot.

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, RecordError, RecordPosition};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::input::buffer::InputBuffer;
use crate::sample::Sample;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "champsim",
    binary: true,
    recognise,
    open: |_, _, _| Ok(OpenedDecoder::new(ChampSim, RecordFields::ADDRESSES)),
};

type Record = [u8; 64];

/// The offset and the kind of each address in a record, in the order in which they are replayed.
const SLOTS: [(usize, Kind); 7] = [
    (0, Kind::Fetch),
    (32, Kind::Read),
    (40, Kind::Read),
    (48, Kind::Read),
    (56, Kind::Read),
    (16, Kind::Write),
    (24, Kind::Write),
];

/// The format has no magic number, so the records themselves must look right.
fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    if sample.is_text {
        return Recognition::No;
    }
    if sample.name.contains("champsim") {
        return Recognition::Yes("it is binary, and its name has champsim".to_owned());
    }
    let (records, _partial_record) = sample.bytes.as_chunks();
    let records: &[Record] = &records[..records.len().min(256)];
    // An array of addresses or counters would leave no slot unused.
    let has_unused_slot = records.iter().flat_map(slots).any(|address| address == 0);
    Recognition::plausible_if(
        has_unused_slot && records.iter().all(is_plausible),
        "its 64-byte records have instruction pointers, branch flags and addresses",
    )
}

fn slots(record: &Record) -> [u64; 7] {
    SLOTS.map(|(offset, _)| word_at(record, offset))
}

fn is_plausible(record: &Record) -> bool {
    let instruction_pointer = word_at(record, 0);
    let is_canonical = |address: u64| matches!(address >> 56, 0 | 0xff);
    has_valid_flags(record)
        && instruction_pointer > 0xff
        && slots(record).into_iter().all(is_canonical)
}

fn has_valid_flags(record: &Record) -> bool {
    record[8] <= 1 && record[9] <= 1
}

struct ChampSim;

impl Decoder for ChampSim {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        while !out.is_full()
            && let Some(&record) = input.bytes().first_chunk()
        {
            let position = RecordPosition::Byte(input.offset());
            input.consume(size_of::<Record>());
            if !has_valid_flags(&record) {
                let cause =
                    RecordError::new("the branch flags of a ChampSim record must be 0 or 1");
                return Err(DecodeError::skippable(position, cause));
            }
            for (offset, kind) in SLOTS {
                let address = word_at(&record, offset);
                if address != 0 {
                    out.push(address, 0, kind);
                }
            }
        }
        Ok(())
    }
}
