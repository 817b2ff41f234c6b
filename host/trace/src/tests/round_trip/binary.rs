//! Binary formats.

use std::sync::Arc;

use pagemata_base::Recording;
use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields};
use crate::formats::native::write::NativeWriter;
use crate::names::Names;
use crate::tests::round_trip::machinery::{PAGE_BYTES, Record, RoundTrip, Written, read_of};
use crate::tests::support::npy_header;

#[test]
fn champsim() {
    check_champsim("champsim", |words| words.to_vec());
}

#[test]
fn champsim_cloudsuite() {
    check_champsim(
        "champsim-cloudsuite",
        |[instruction, flags, _, written, first, _, _, last]| {
            vec![
                instruction,
                flags,
                0,
                0,
                0,
                0,
                written,
                first,
                0,
                0,
                last,
                0x101,
            ]
        },
    );
}

/// `lay_out` is given the words of a record of 64 bytes.
fn check_champsim(format: &'static str, lay_out: fn([u64; 8]) -> Vec<u64>) {
    RoundTrip::binary(format).check(|record| {
        let instruction = (record.address >> 8) | 0x100;
        let branch_flags = record.space % 2;
        let written = (record.size % 2) * (record.address >> 10);
        let first_read = record.address >> 9;
        let last_read = record.size;
        let words = [
            instruction,
            branch_flags,
            0,
            written,
            first_read,
            0,
            0,
            last_read,
        ];

        let mut references = Vec::new();
        for (address, kind) in [
            (instruction, Kind::Fetch),
            (first_read, Kind::Read),
            (last_read, Kind::Read),
            (written, Kind::Write),
        ] {
            if address != 0 {
                references.push(((address / PAGE_BYTES).to_string(), kind));
            }
        }
        let bytes = lay_out(words).into_iter().flat_map(u64::to_le_bytes);
        Written::new(Vec::from_iter(bytes), references)
    });
}

fn oracle_general_record(id: u64) -> Vec<u8> {
    let time = 7_u32.to_le_bytes();
    let size = 4096_u32.to_le_bytes();
    let next_access = (-1_i64).to_le_bytes();
    [&time[..], &id.to_le_bytes(), &size, &next_access].concat()
}

#[test]
fn oracle_general() {
    let test = RoundTrip::binary("oracle-general");
    test.check(|Record { id, .. }| Written::new(oracle_general_record(id), read_of(id)));
}

/// libCacheSim's codes for get, set and read.
fn operation_code(record: Record) -> u8 {
    record.marker("1", "3", "12").parse().unwrap()
}

#[test]
fn oracle_general_with_operations() {
    RoundTrip::binary("oracle-general-opns").check(|record| {
        let mut bytes = oracle_general_record(record.id);
        bytes.splice(16..16, [operation_code(record), 7, 0]);
        Written::new(bytes, record.of_key(record.id))
    });
}

#[test]
fn lcs() {
    let magic = 0x1234_5678_9abc_def0_u64.to_le_bytes();
    for (version, record_bytes, operation) in [
        (1_u64, 24, 0),
        (2, 28, 16),
        (3, 36, 20),
        (5, 44, 20),
        (8, 100, 20),
    ] {
        let header = [&magic[..], &version.to_le_bytes(), &[0; 8168], &magic].concat();
        RoundTrip::binary("lcs").header(header).check(|record| {
            let mut bytes = oracle_general_record(record.id);
            bytes.resize(record_bytes, 9);
            if version == 1 {
                return Written::new(bytes, read_of(record.id));
            }
            bytes[operation] = operation_code(record);
            Written::new(bytes, record.of_key(record.id))
        });
    }
}

#[test]
fn bare_keys() {
    let test = |format, flags| RoundTrip::binary(format).flags(flags);
    let short = |record: Record| record.id as u32 & 0x00ff_ffff;
    test("u32le", "format=u32le")
        .check(|record| Written::new(short(record).to_le_bytes(), read_of(short(record))));
    test("u32be", "format=u32be")
        .check(|record| Written::new(short(record).to_be_bytes(), read_of(short(record))));
    test("u64le", "format=u64le")
        .check(|Record { id, .. }| Written::new(id.to_le_bytes(), read_of(id)));
    test("u64be", "format=u64be")
        .check(|Record { id, .. }| Written::new(id.to_be_bytes(), read_of(id)));
}

#[test]
fn npy() {
    type Write = fn(u64) -> (Vec<u8>, u64);
    let dtypes: [(&str, Write); 4] = [
        ("<u8", |id| (id.to_le_bytes().into(), id)),
        (">i4", |id| {
            ((id as i32).to_be_bytes().into(), id as i32 as u64)
        }),
        ("<u2", |id| ((id as u16).to_le_bytes().into(), id % 65_536)),
        ("<f8", |id| {
            (((id >> 12) as f64).to_le_bytes().into(), id >> 12)
        }),
    ];
    for (dtype, write) in dtypes {
        RoundTrip::binary("npy").check_files(|records| {
            let length = 100_000 / write(0).0.len();
            let mut file = Written::new(npy_header(dtype, &format!("({length},)")), Vec::new());
            for record in records.iter().cycle().take(length) {
                let (bytes, page) = write(record.id);
                file.bytes.extend(bytes);
                file.references.extend(read_of(page));
            }
            file
        });
    }
}

#[test]
fn vscsi() {
    for version in [1, 2] {
        RoundTrip::binary("vscsi").check(|record| {
            let record = record.in_sectors();
            let command = u8::from_str_radix(record.marker("28", "8a", ""), 16).unwrap();
            let command = [command, 0, 0, version];
            let size = (record.size as u32).to_le_bytes();
            let sector = (record.address / 512).to_le_bytes();
            let bytes = match version {
                1 => [&[7; 4][..], &size, &[1; 4], &command, &sector, &[9; 8]].concat(),
                _ => [&command[..], &[7; 4], &size, &[1; 4], &sector, &[9; 16]].concat(),
            };
            Written::new(bytes, record.references())
        });
    }
}

#[test]
fn native() {
    RoundTrip::binary("native").check_files(|records| {
        let names = Arc::<Names>::default();
        let mut writer = NativeWriter::new(
            Vec::new(),
            RecordFields::ACCESSES,
            Arc::clone(&names),
            &Recording::default(),
        )
        .unwrap();
        let mut references = Vec::new();
        for (time, &record) in (0..20_000_u64).zip(records.iter().cycle()) {
            // Without noise, zstd would shrink the repeated records to less than a sample.
            let noise = time.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20;
            let record = Record {
                address: record.address + noise,
                ..record
            };
            let space = format!("s{}", record.space);
            let access = Access {
                at: record.address,
                size: record.size as u32,
                space: names.number_space(space.as_bytes()).unwrap(),
                kind: record.kind,
            };
            writer.write(std::iter::once(access)).unwrap();
            references.extend(record.references_in(&space));
        }
        Written::new(writer.finish(&Recording::default()).unwrap(), references)
    });
}
