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
use crate::table_options::TableOptions;

const MAX_REFERENCES: usize = 30_000;

/// Each takes a fuzzer past the detection of one format, and gives it a record to mutate.
const FIRST_LINES: [&str; 9] = [
    "8,16 0 1 0.0 321 Q R 8 + 8 [job]\n",
    "fio version 3 iolog\n1 a read 0 4096\n",
    "job-1 [000] 5.0: mm_filemap_get_pages: dev=8:1 ino=2 ofs=0-8191\n",
    "{\"hash_ids\": [0, 1], \"op\": \"get\"}\n",
    "device_id,opcode,offset,length,timestamp\n0,R,0,512,1\n",
    "key,op,size,op_count,key_size\n7,GET,5,3,2\n",
    "1: T7 <marker: version 3>\n2: T7 0x0ffe 48 89 mov\n",
    "# 0 1040 1\n",
    "[(1, 'R'), (2, 'W')]\n",
];

/// The first five bytes of `data` choose the options and the wrapping. The rest is the trace.
pub fn read_anything(data: &[u8]) {
    let Some((&[format, flags, columns, more_columns, wrapping], body)) = data.split_first_chunk()
    else {
        return;
    };
    let options = options_from(format, flags, columns, more_columns);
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
        5 => read_file(name, &below_npy_header(format >> 4, body), &options),
        6 => read_joined(body, &options),
        7..16 => {
            let start = FIRST_LINES[usize::from(wrapping - 7)];
            read_file(name, &[start.as_bytes(), body].concat(), &options);
        }
        _ => read_file(name, body, &options),
    }
}

fn options_from(format: u8, flags: u8, columns: u8, more_columns: u8) -> ReadOptions {
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let page_size = match flags & 3 {
        0 => None,
        1 => Some(1),
        2 => Some(3000),
        _ => Some(1 << 63),
    };
    let radix = [10, 16, 8, 2][usize::from(flags >> 5 & 3)];
    let unit = |bits: u8| [None, Some(1), Some(512), Some(1 << 63)][usize::from(bits & 3)];
    ReadOptions {
        format: Format::all().nth(format.into()),
        page_size,
        only: flag(2).then_some(Only::Data),
        lenient: flag(3),
        radix: flag(4).then_some(radix),
        table: TableOptions {
            column: column_from(columns),
            op_column: column_from(columns >> 2),
            size_column: column_from(columns >> 4),
            space_column: [None, Some("1"), Some("4"), Some("3,4")][usize::from(more_columns & 3)]
                .map(str::to_owned),
            count_column: column_from(more_columns >> 2),
            unit: unit(more_columns >> 4),
            size_unit: unit(more_columns >> 6),
        },
        keeps_first_records: flag(7),
        prompt: false,
        budget: None,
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

fn below_npy_header(dtype: u8, body: &[u8]) -> Vec<u8> {
    let dtype = ["|u1", "<i2", ">i4", "<u8", "<f4", ">f8"][usize::from(dtype) % 6];
    let length = body.len() / 8;
    let header = format!("{{'descr': '{dtype}', 'shape': ({length},), }}\n");
    let start = [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..]].concat();
    [&start, header.as_bytes(), body].concat()
}

/// The byte 0xfe separates the parts.
fn read_joined(body: &[u8], options: &ReadOptions) {
    let folder = tempfile::tempdir().unwrap();
    let mut parts = Vec::new();
    for (index, part) in body.split(|&byte| byte == 0xfe).take(3).enumerate() {
        let path = folder.path().join(index.to_string());
        std::fs::write(&path, part).unwrap();
        parts.push(Origin::File(path));
    }
    let reader = AccessReader::open(&Origin::Joined(parts), options).unwrap();
    drain(reader.into(), 100, MAX_REFERENCES);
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
    // Stopping after each of the first records must change nothing either.
    let options = ReadOptions {
        keeps_first_records: false,
        ..options.clone()
    };
    let in_pieces = memory_reader(name, bytes, &[5, 0, 1, 131, 2], &options);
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
