//! ChampSim's 64-byte little-endian records: the instruction pointer at 0, two branch flags at 8, two written
//! addresses at 16 and four read addresses at 32. Zero is an unused slot. The order is fetch, reads, writes.

use pagemata_sdk::Kind;

use crate::decoder::{DecodeError, Decoder, FormatSpec, OpenedDecoder, RecordPosition, Verdict};
use crate::input::InputBuffer;
use crate::sample::Sample;
use crate::text::swar::word_at;
use crate::{Accesses, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "champsim",
    binary: true,
    recognise,
    open: |_, _, _| Ok(OpenedDecoder::new(ChampSim, RecordFields::ADDRESSES)),
};

type Record = [u8; 64];

const SLOTS: [(usize, Kind); 7] = [
    (0, Kind::Fetch),
    (32, Kind::Read),
    (40, Kind::Read),
    (48, Kind::Read),
    (56, Kind::Read),
    (16, Kind::Write),
    (24, Kind::Write),
];

fn has_flags(record: &Record) -> bool {
    record[8] <= 1 && record[9] <= 1
}

/// There is no magic number, so the records themselves must look right.
fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    if !sample.is_text && sample.name.contains("champsim") {
        return Verdict::Yes("it is binary, and its name has champsim".to_owned());
    }
    let records: &[Record] = sample.bytes.as_chunks().0;
    let records = &records[..records.len().min(256)];
    let is_address = |word: u64| matches!(word >> 56, 0 | 0xff);
    let is_plausible = |record: &Record| {
        has_flags(record)
            && word_at(record, 0) > 0xff
            && SLOTS.iter().all(|&(at, _)| is_address(word_at(record, at)))
    };
    // An array of addresses or counters leaves no slot unused.
    let unused = records
        .iter()
        .flat_map(|record| SLOTS.iter().filter(|&&(at, _)| word_at(record, at) == 0))
        .count();
    let fits = !sample.is_text && records.iter().all(is_plausible) && unused > 0;
    if fits {
        Verdict::Plausible(
            "its 64-byte records have instruction pointers, branch flags and addresses".to_owned(),
        )
    } else {
        Verdict::No
    }
}

struct ChampSim;

impl Decoder for ChampSim {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        while !out.is_full()
            && let Some(&record) = input.bytes().first_chunk()
        {
            let place = RecordPosition::Byte(input.offset());
            input.consume(size_of::<Record>());
            if !has_flags(&record) {
                return Err(DecodeError::bad_record(
                    place,
                    "the branch flags of a ChampSim record must be 0 or 1".to_owned(),
                ));
            }
            for (at, kind) in SLOTS {
                match word_at(&record, at) {
                    0 => {}
                    address => out.push(address, 0, kind),
                }
            }
        }
        Ok(())
    }
}
