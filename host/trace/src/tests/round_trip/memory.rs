//! Text traces of a program's addresses.

use pagemata_sdk::Kind;

use crate::tests::round_trip::machinery::{PAGE_BYTES, Record, RoundTrip, Written, read_of};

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
fn addresses_behind_hashes() {
    RoundTrip::text("addresses").check(|record| {
        let line = format!(
            "# {} {:x} {}\n",
            record.marker("0", "1", "0"),
            record.address,
            record.size
        );
        Written::new(line, record.without_fetch().without_size().references())
    });
}

#[test]
fn addresses_in_binary_behind_colons() {
    RoundTrip::text("addresses")
        .flags("radix=2")
        .check(|record| {
            let line = format!("{}:{:b}\n", record.marker("R", "W", "I"), record.address);
            Written::new(line, record.without_size().references())
        });
}

#[test]
fn addresses_that_share_lines() {
    let test = RoundTrip::text("addresses").flags("format=addresses radix=10");
    test.check(|Record { address, .. }| {
        let references = [address, address + 4096].map(|at| read_of(at / PAGE_BYTES));
        Written::new(
            format!("{address}, {}\n", address + 4096),
            references.concat(),
        )
    });
}

#[test]
fn dramsim() {
    RoundTrip::text("addresses").check_files(|records| {
        let mut file = Written::new("", Vec::new());
        for (cycle, record) in (0..4000).zip(records.iter().cycle()) {
            let command = record.marker("READ", "P_MEM_WR", "IFETCH");
            file.bytes
                .extend(format!("{:#X} {command}  {cycle}\n", record.address).bytes());
            file.references.extend(record.without_size().references());
        }
        file
    });
}

#[test]
fn extended_din() {
    RoundTrip::text("din").file_name("t.din").check(|record| {
        let letter = record.marker("m", "w", "i");
        let lines = format!("{letter} {:x} {:x}\nv 0 0\n", record.address, record.size);
        Written::new(lines, record.references())
    });
}

#[test]
fn drmemtrace_of_release_9() {
    let test = RoundTrip::text("drmemtrace").header("1: T7 <marker: version 3>\n");
    test.check(|record| {
        // Some instructions end in the next page.
        let fetch = Record {
            address: record.address | 0xff0,
            size: record.size % 15 + 1,
            kind: Kind::Fetch,
            ..record
        };
        let first_bytes = fetch.size.min(7) as usize;
        let mut lines = format!(
            "2: T7 {:#018x} {} add %eax\n",
            fetch.address,
            "00 ".repeat(first_bytes)
        );
        if fetch.size > 7 {
            lines += &format!("2: T7 {}\n", "12 ".repeat(fetch.size as usize - 7));
        }
        Written::new(lines, fetch.references())
    });
}

#[test]
fn ramulator() {
    RoundTrip::text("ramulator")
        .flags("format=ramulator")
        .check(|record| {
            let mut line = format!("{} {}", record.size, record.address);
            let mut references = read_of(record.address / PAGE_BYTES);
            if record.kind == Kind::Write {
                line += &format!(" {}", record.id);
                references.extend(record.of_key(record.id / PAGE_BYTES));
            }
            Written::new(line + "\n", references)
        });
}
