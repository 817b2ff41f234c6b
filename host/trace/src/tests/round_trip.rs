//! Random records are written in each format by naive code here, and must be read back as the
//! references that they stand for.

use std::sync::Arc;

use pagemata_base::Recording;
use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields};
use crate::formats::native::write::NativeWriter;
use crate::harness::Reference;
use crate::names::Names;
use crate::tests::random_traces::{PAGE_BYTES, Record, RoundTrip, Written};

fn read_of(page: impl ToString) -> Vec<Reference> {
    vec![(page.to_string(), Kind::Read)]
}

#[test]
fn page_numbers_under_a_header() {
    let test = RoundTrip::text("pages").header("page\n");
    test.check(|Record { id, .. }| Written::new(format!("{id}\n"), read_of(id)));
}

#[test]
fn page_numbers_with_any_padding_and_separators() {
    let separators = [" ", ", ", ";", "\t", "\n", ",\n* \n", " # 1 2\n"];
    let test = RoundTrip::text("pages").flags("format=pages");
    test.check(|record| {
        let id = record.id;
        let width = record.size as usize % 24;
        let separator = separators[record.address as usize % separators.len()];
        Written::new(format!("{id:0width$}{separator}"), read_of(id))
    });
}

#[test]
fn page_names() {
    RoundTrip::text("pages").check(|record| {
        let name = format!("Ωp😀{}", record.id % 99);
        Written::new(format!("{name}\n"), read_of(name))
    });
}

#[test]
fn addresses_before_markers() {
    RoundTrip::text("addresses").check(|record| {
        let marker = record.marker("R", "w", "I");
        let line = format!("{:08x} {marker}\n", record.address);
        Written::new(line, record.without_size().references())
    });
}

#[test]
fn addresses_between_markers_and_instruction_counts() {
    RoundTrip::text("addresses").check(|record| {
        let marker = record.marker("l", "s", "L");
        let line = format!("{marker} {:#X} {}\n", record.address, record.size);
        Written::new(line, record.without_fetch().without_size().references())
    });
}

#[test]
fn lackey() {
    let test = RoundTrip::text("lackey").header("==7== Lackey, an example Valgrind tool\n==7== \n");
    test.check(|record| {
        let output = match record.size % 20 {
            18 => "I am the program\n",
            19 => "# no line end",
            _ => "",
        };
        let store_or_modify = if record.space == 1 { " M" } else { " S" };
        let marker = record.marker(" L", store_or_modify, "I ");
        let line = format!("{output}{marker} {:08x},{}\n", record.address, record.size);
        Written::new(line, record.references())
    });
}

fn start_of_pin_line(record: Record) -> String {
    let marker = record.marker("R", "W", "R");
    format!("{:#x}: {marker} {:#018x}", record.id, record.address)
}

#[test]
fn pin_with_sizes_and_values() {
    RoundTrip::text("pin").header("#\n# Pin\n").check(|record| {
        let start = start_of_pin_line(record);
        let line = format!("{start} {:2} {:#x}\n", record.size, record.id);
        Written::new(line, record.without_fetch().references())
    });
}

#[test]
fn pin_with_threads() {
    RoundTrip::text("pin").check(|record| {
        let line = format!("{}; TID: {}\n", start_of_pin_line(record), record.size);
        Written::new(line, record.without_fetch().without_size().references())
    });
}

#[test]
fn din() {
    RoundTrip::text("din").check(|record| {
        let label = record.marker("3", "1", "2");
        let ignored_label = 4 + record.size % 2;
        let lines = format!("{label} {:x}\n{ignored_label} 0\n", record.address);
        Written::new(lines, record.without_size().references())
    });
}

#[test]
fn drmemtrace() {
    let header = "Output format:\n1 0: W0.T9 <marker: version 6>\n";
    RoundTrip::text("drmemtrace")
        .header(header)
        .check(|record| {
            let Record { address, size, .. } = record;
            let workload = format!("W{}", record.space);
            let prefix = format!("  8   1: {workload}.T9");
            let kind = record.marker("read", "write", "ifetch");
            // Only the first of these lines is a reference.
            let lines = format!(
                "{prefix} {kind}  {size} byte(s) @ {address:#018x} by PC 0x4\n\
             {prefix} prefetch-r-L1 1 byte(s) @ 0x10 by PC 0x1\n\
             {prefix} <marker: write 1>\n\
             {prefix}  00 00\n"
            );
            Written::new(lines, record.references_in(&workload))
        });
}

#[test]
fn perf() {
    RoundTrip::text("perf").check(|record| {
        let pid = record.space;
        let tid = record.size;
        let address = record.address;
        let line =
            format!("  Web Content {pid}/{tid}  [001] 355.105261: page-faults:  {address:x}\n");
        Written::new(line, read_of(format!("{pid}:{}", address / PAGE_BYTES)))
    });
}

#[test]
fn lis() {
    let test = RoundTrip::text("lis").file_name("P1.lis.zst");
    test.check(|record| {
        let start = record.address;
        let count = record.size % 9;
        let references = (start..start + count).flat_map(read_of).collect();
        Written::new(format!("{start} {count} 0 7\n"), references)
    });
}

#[test]
fn spc() {
    RoundTrip::text("spc").check(|record| {
        let asu = record.space.to_string();
        let block = record.address / 512;
        let marker = record.marker("r", "W", "R");
        let extra_field = record.marker("", ",x", "");
        let line = format!("{asu},{block},{},{marker},0.55{extra_field}\n", record.size);
        let aligned = Record {
            address: block * 512,
            ..record.without_fetch()
        };
        Written::new(line, aligned.references_in(&asu))
    });
}

#[test]
fn msr() {
    let header = "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n";
    RoundTrip::text("msr").header(header).check(|record| {
        let Record { address, size, .. } = record;
        let host = if size % 2 == 0 { "hm" } else { "web" };
        let disk = record.space;
        let kind = record.marker("Read", "Write", "READ");
        let line = format!("{},{host},{disk},{kind},{address},{size},10\n", record.id);
        let space = format!("{host}/{disk}");
        Written::new(line, record.without_fetch().references_in(&space))
    });
}

#[test]
fn csv_with_a_title_and_quoted_cells() {
    let test = RoundTrip::text("csv")
        .header("Run 7\nnote;Address;bytes;op\n")
        .flags("op-column=op size-column=3");
    test.check(|record| {
        let note = match record.size % 30 {
            27 => "\"a;\"\"b\"\"\"",
            28 => "5\" disk",
            29 => "\"two\n1;2;3;R\"",
            _ => "",
        };
        let Record { address, size, .. } = record;
        let operation = record.marker("get", "2a", "fetch");
        let row = format!("{note};\"{address}\";{size};{operation}\n");
        Written::new(row, record.references())
    });
}

#[test]
fn csv_with_tabs_and_an_empty_first_column() {
    RoundTrip::text("csv").flags("column=2").check(|record| {
        let key = format!("k:{}", record.id);
        Written::new(format!("\t{key}\t1\n"), read_of(key))
    });
}

#[test]
fn champsim() {
    RoundTrip::binary("champsim").check(|record| {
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
        Written::new(words.map(u64::to_le_bytes).concat(), references)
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

#[test]
fn lcs() {
    let magic = 0x1234_5678_9abc_def0_u64.to_le_bytes();
    for (version, record_bytes) in [(1_u64, 24), (2, 28), (8, 100)] {
        let header = [&magic[..], &version.to_le_bytes(), &[0; 8168], &magic].concat();
        RoundTrip::binary("lcs").header(header).check(|record| {
            let mut bytes = oracle_general_record(record.id);
            bytes.resize(record_bytes, 9);
            Written::new(bytes, read_of(record.id))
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
