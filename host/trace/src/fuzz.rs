//! The fuzzer's entry point. No input may panic or hang a reader, or give a result that depends on
//! how it arrives.

use std::sync::Arc;

use pagemata_base::Recording;

use crate::access::RecordFields;
use crate::formats::Format;
use crate::formats::native::write::NativeWriter;
use crate::harness::{drain, memory_reader};
use crate::only::Only;
use crate::options::ReadOptions;
use crate::origin::Origin;
use crate::reader::AccessReader;

const MAX_REFERENCES: usize = 30_000;

/// The first four bytes of `data` choose the options and the wrapping. The rest is the trace.
pub fn read_anything(data: &[u8]) {
    let Some((&[format, flags, columns, wrapping], body)) = data.split_first_chunk() else {
        return;
    };
    let options = options_from(format, flags, columns);
    let name = match columns >> 6 {
        0 => "t",
        1 => "t.lis",
        2 => "t.din",
        _ => "t.oracleGeneral",
    };
    match wrapping {
        1 if body.len() > 100 => read_file(name, &repeated_past_the_sample(body), &options),
        2 => read_file(name, &in_native_blocks(body), &options),
        3 => read_file(name, &below_lcs_header(format >> 4, body), &options),
        4 => read_string(body, &options),
        _ => read_file(name, body, &options),
    }
}

fn options_from(format: u8, flags: u8, columns: u8) -> ReadOptions {
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let page_size = match flags & 3 {
        0 => None,
        1 => Some(1),
        2 => Some(3000),
        _ => Some(1 << 63),
    };
    let radix = if flag(5) { 16 } else { 10 };
    ReadOptions {
        format: Format::all().nth(format.into()),
        page_size,
        only: flag(2).then_some(Only::Data),
        lenient: flag(3),
        radix: flag(4).then_some(radix),
        column: column_from(columns),
        op_column: column_from(columns >> 2),
        size_column: column_from(columns >> 4),
        prompt: false,
    }
}

fn column_from(bits: u8) -> Option<String> {
    let column = match bits & 3 {
        0 => return None,
        1 => "1",
        2 => "2",
        _ => "op",
    };
    Some(column.to_owned())
}

/// The sample is gathered whole, so only the records past it are split between reads.
fn repeated_past_the_sample(body: &[u8]) -> Vec<u8> {
    body.repeat(66_000 / body.len() + 1)
}

/// Puts `body` behind right checksums, which a fuzzer would never find. The byte 0xfe separates
/// blocks, and the first byte of each is its type.
fn in_native_blocks(body: &[u8]) -> Vec<u8> {
    let fields = RecordFields {
        events: true,
        ..RecordFields::ACCESSES
    };
    let mut writer =
        NativeWriter::new(Vec::new(), fields, Arc::default(), &Recording::default()).unwrap();
    for block in body.split(|&byte| byte == 0xfe).take(4) {
        if let Some((&block_type, plain)) = block.split_first() {
            writer.write_block(block_type, plain).unwrap();
        }
    }
    writer.finish(&Recording::default()).unwrap()
}

fn below_lcs_header(version: u8, body: &[u8]) -> Vec<u8> {
    let magic = 0x1234_5678_9abc_def0_u64.to_le_bytes();
    let version = u64::from(version).to_le_bytes();
    [&magic[..], &version, &[0; 8168], &magic, body].concat()
}

fn read_string(body: &[u8], options: &ReadOptions) {
    let origin = Origin::Inline(String::from_utf8_lossy(body).into());
    if let Ok(reader) = AccessReader::open(&origin, options) {
        drain(reader.into(), 100, MAX_REFERENCES);
    }
}

/// Reads the file twice, in large pieces and in small ones, and compares the outcomes.
fn read_file(name: &str, bytes: &[u8], options: &ReadOptions) {
    let at_once = memory_reader(name, bytes, &[], options);
    let at_once = drain(at_once.into(), 1 << 14, MAX_REFERENCES);
    let in_pieces = memory_reader(name, bytes, &[5, 0, 1, 131, 2], options);
    let in_pieces = drain(in_pieces.into(), 97, MAX_REFERENCES);

    // How much a codec yields before it notices corruption depends on the size of its steps.
    if !at_once.compression_is_corrupt && !in_pieces.compression_is_corrupt {
        assert_eq!(at_once.references, in_pieces.references);
        assert_eq!(at_once.error.is_some(), in_pieces.error.is_some());
        if at_once.references.len() < MAX_REFERENCES {
            assert_eq!(at_once.skipped, in_pieces.skipped);
        }
    }
    // A terminal would obey a control character in a message.
    for message in at_once.error.iter().chain(&at_once.warnings) {
        assert!(!message.contains(char::is_control), "{at_once:?}");
    }
}
