//! `oracleGeneral`: 24-byte records of a u32 time, a u64 id, a u32 size and an i64 next access.
//! `oracleGeneralOpNS` has 27 bytes, with a u8 operation and a u16 namespace after the size.
//!
//! Neither has a magic number, so the records themselves must look right.

use crate::decoder::OpenedDecoder;
use crate::formats::libcachesim::records::{Header, Layout, open_records};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::sample::Sample;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "oracle-general",
    structure: Structure::Binary,
    recognise,
    open: |sample, _, _| Ok(open(sample, PLAIN)),
};

pub const OP_NS_SPEC: FormatSpec = FormatSpec {
    name: "oracle-general-opns",
    structure: Structure::Binary,
    recognise: recognise_op_ns,
    open: |sample, _, _| Ok(open(sample, OP_NS)),
};

const PLAIN: Layout = Layout::new(24, None);
const OP_NS: Layout = Layout::new(27, Some(16));

fn name_has(sample: &Sample, word: &str) -> bool {
    sample.name.replace(['-', '_'], "").contains(word)
}

fn recognise(sample: &Sample, options: &FormatOptions) -> Recognition {
    if sample.is_text || recognise_op_ns(sample, options).is_yes() {
        return Recognition::No;
    }
    if name_has(sample, "oraclegeneral") {
        return Recognition::Yes("it is binary, and its name has oracleGeneral".to_owned());
    }
    Recognition::plausible_if(
        fits(sample, PLAIN) && has_sizes(sample, PLAIN),
        "its 24-byte records have rising times, sizes and next accesses",
    )
}

fn recognise_op_ns(sample: &Sample, _: &FormatOptions) -> Recognition {
    if sample.is_text || !fits(sample, OP_NS) {
        return Recognition::No;
    }
    let is_named = name_has(sample, "oraclegeneralopns");
    let has_several = sample.bytes.len() >= 3 * OP_NS.record_bytes;
    Recognition::yes_if(
        is_named || (has_several && has_sizes(sample, OP_NS) && !fits(sample, PLAIN)),
        "its 27-byte records have rising times, sizes, operations and next accesses",
    )
}

fn first_records<'a>(sample: &Sample<'a>, layout: Layout) -> Vec<&'a [u8]> {
    let records = sample.bytes.chunks_exact(layout.record_bytes);
    records.take(512).collect()
}

fn fits(sample: &Sample, layout: Layout) -> bool {
    let records = first_records(sample, layout);
    let time = |record: &[u8]| word_at(record, 0) as u32;
    let steps_back_in_time = records
        .windows(2)
        .filter(|pair| time(pair[0]) > time(pair[1]))
        .count();
    // The next access is the index of a request, or one of the values that stand for "none".
    let has_next_access = |record: &&[u8]| {
        let next_access = word_at(record, layout.record_bytes - 8) as i64;
        matches!(next_access, -2..0x10_0000_0000 | i64::MAX)
    };
    records.iter().all(has_next_access) && 10 * steps_back_in_time < records.len()
}

fn has_sizes(sample: &Sample, layout: Layout) -> bool {
    let records = first_records(sample, layout);
    let with_sizes = records.iter().filter(|record| layout.size(record) > 0);
    2 * with_sizes.count() > records.len()
}

fn open(sample: &Sample, layout: Layout) -> OpenedDecoder {
    let doubt = (!fits(sample, layout) || !has_sizes(sample, layout)).then(|| {
        format!(
            "read as records of {} bytes, its times, sizes and next accesses make no sense; if it \
             is bare keys, give --format u32le, u32be, u64le or u64be",
            layout.record_bytes
        )
    });
    open_records(Header::default(), layout).with_doubts(doubt)
}
