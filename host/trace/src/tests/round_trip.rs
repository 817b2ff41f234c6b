//! Random records are written in each format by naive code here, saved in some way, and read back in random pieces.

use std::sync::Arc;

use pagemata_sdk::Kind;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{COMPRESSIONS, compress, options};
use crate::formats::native::write::NativeWriter;
use crate::harness::{Reference, drain, memory_reader};
use crate::{Access, RecordFields};

#[derive(Clone, Copy, Debug)]
struct Record {
    /// Any 64-bit number.
    wide: u64,
    /// Far enough below 2^64 for any size.
    at: u64,
    size: u64,
    space: u64,
    kind: Kind,
}

fn record() -> impl Strategy<Value = Record> {
    let kind = prop::sample::select(&[Kind::Read, Kind::Write, Kind::Fetch][..]);
    let size = prop_oneof![4 => 1..=64_u64, 1 => 1..=20_000_u64];
    (any::<u64>(), 0..64_u32, size, 0..3_u64, kind).prop_map(|(bits, shift, size, space, kind)| {
        Record {
            wide: bits >> shift,
            at: (bits >> shift >> 2) + 0xa00,
            size,
            space,
            kind,
        }
    })
}

impl Record {
    fn marker(self, markers: [&str; 3]) -> &str {
        markers[self.kind as usize]
    }

    /// For a format with no fetches.
    fn data(self) -> Self {
        Self {
            kind: if self.kind == Kind::Write {
                Kind::Write
            } else {
                Kind::Read
            },
            ..self
        }
    }

    fn one_page(self) -> Vec<Reference> {
        Self { size: 1, ..self }.pages("")
    }

    fn pages(self, space: &str) -> Vec<Reference> {
        (self.at / 4096..=(self.at + self.size - 1) / 4096)
            .map(|page| (format!("{space}{page}"), self.kind))
            .collect()
    }
}

fn page(name: impl ToString) -> Vec<Reference> {
    vec![(name.to_string(), Kind::Read)]
}

#[derive(Clone, Debug)]
struct Saving {
    line_ends: Vec<&'static str>,
    last_line_end: bool,
    /// Plain, with a byte-order mark, or UTF-16 in either order.
    encoding: usize,
    /// An index into the compressions, or past them for none.
    compression: usize,
    pieces: Vec<usize>,
    most: usize,
}

fn saving() -> impl Strategy<Value = Saving> {
    let any_ends = prop::collection::vec(
        prop::sample::select(&["\n", "\r\n", "\r", "\n\n", " \n"][..]),
        1..4,
    );
    let pieces = prop::collection::vec(prop_oneof![0..4_usize, 1..300_usize], 0..6);
    (
        prop_oneof![Just(vec!["\n"]), any_ends],
        any::<bool>(),
        0..6_usize,
        0..6_usize,
        (pieces, 1..5000_usize),
        1..3000_usize,
    )
        .prop_map(
            |(line_ends, last_line_end, encoding, compression, (mut pieces, last), most)| {
                pieces.push(last);
                Saving {
                    line_ends,
                    last_line_end,
                    encoding,
                    compression,
                    pieces,
                    most,
                }
            },
        )
}

impl Saving {
    fn text(&self, clean: &[u8]) -> Vec<u8> {
        let lines = str::from_utf8(clean)
            .unwrap()
            .lines()
            .zip(self.line_ends.iter().cycle());
        let text: String = lines.flat_map(|(line, &end)| [line, end]).collect();
        let text = if self.last_line_end {
            &text
        } else {
            text.trim_end()
        };
        let marked = format!("\u{feff}{text}");
        match self.encoding {
            0 => marked.into(),
            1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.into(),
        }
    }
}

struct Case {
    format: &'static str,
    name: &'static str,
    options: &'static str,
    header: Vec<u8>,
    is_text: bool,
}

fn text(format: &'static str, header: &str) -> Case {
    Case {
        format,
        name: "t",
        options: "",
        header: header.into(),
        is_text: true,
    }
}

fn runner() -> TestRunner {
    TestRunner::new(Config {
        cases: 16,
        rng_seed: RngSeed::Fixed(1974),
        failure_persistence: None,
        max_shrink_iters: 40,
        ..Config::default()
    })
}

fn check<B: Into<Vec<u8>>>(case: Case, write: impl Fn(Record) -> (B, Vec<Reference>)) {
    let test = |(records, saving): (Vec<Record>, Saving)| {
        let (mut bytes, mut expected) = (case.header.clone(), Vec::new());
        // The sample is gathered whole, so only what lies past it is split between reads.
        for &record in records.iter().cycle() {
            let (written, references) = write(record);
            bytes.extend(written.into());
            expected.extend(references);
            if bytes.len() > 90_000 {
                break;
            }
        }
        let bytes = if case.is_text {
            saving.text(&bytes)
        } else {
            bytes
        };
        read_back(&case, bytes, &saving, expected)
    };
    runner()
        .run(&(prop::collection::vec(record(), 30..200), saving()), test)
        .unwrap();
}

fn read_back(
    case: &Case,
    bytes: Vec<u8>,
    saving: &Saving,
    expected: Vec<Reference>,
) -> Result<(), TestCaseError> {
    let bytes = match COMPRESSIONS.get(saving.compression) {
        // Two members end to end, as `cat` and parallel compressors make.
        Some(&codec) => bytes
            .chunks(bytes.len() / 2 + 1)
            .flat_map(|half| compress(half, codec))
            .collect(),
        None => bytes,
    };
    let outcome = drain(
        memory_reader(case.name, &bytes, &saving.pieces, &options(case.options)).into(),
        saving.most,
        usize::MAX,
    );
    prop_assert_eq!((&outcome.format[..], &outcome.error), (case.format, &None));
    let difference = outcome
        .references
        .iter()
        .zip(&expected)
        .find(|(found, expected)| found != expected);
    prop_assert_eq!(
        (difference, outcome.references.len()),
        (None, expected.len())
    );
    Ok(())
}

#[test]
fn page_numbers() {
    check(text("pages", "page\n"), |r| {
        (format!("{}\n", r.wide), page(r.wide))
    });
    let separators = [" ", ", ", ";", "\t", "\n", ",\n* \n", " # 1 2\n"];
    check(
        Case {
            options: "format=pages",
            ..text("pages", "")
        },
        |r| {
            (
                format!(
                    "{:01$}{2}",
                    r.wide,
                    r.size as usize % 24,
                    separators[r.at as usize % 7]
                ),
                page(r.wide),
            )
        },
    );
}

#[test]
fn page_names() {
    check(text("pages", ""), |r| {
        (
            format!("Ωp😀{}\n", r.wide % 99),
            page(format!("Ωp😀{}", r.wide % 99)),
        )
    });
}

#[test]
fn addresses() {
    check(text("addresses", ""), |r| {
        (
            format!("{:08x} {}\n", r.at, r.marker(["R", "w", "I"])),
            r.one_page(),
        )
    });
    check(text("addresses", ""), |r| {
        (
            format!("{} {:#X} {}\n", r.marker(["l", "s", "L"]), r.at, r.size),
            r.data().one_page(),
        )
    });
}

#[test]
fn lackey() {
    check(
        text("lackey", "==7== Lackey, an example Valgrind tool\n==7== \n"),
        |r| {
            let output = ["", "I am the program\n", "# no line end"]
                [(r.size % 20).saturating_sub(17) as usize];
            let marker = r.marker([" L", [" S", " M"][r.space as usize % 2], "I "]);
            (
                format!("{output}{marker} {:08x},{}\n", r.at, r.size),
                r.pages(""),
            )
        },
    );
}

#[test]
fn pin() {
    let start = |r: Record| {
        format!(
            "{:#x}: {} {:#018x}",
            r.wide,
            r.marker(["R", "W", "R"]),
            r.at
        )
    };
    check(text("pin", "#\n# Pin\n"), |r| {
        (
            format!("{} {:2} {:#x}\n", start(r), r.size, r.wide),
            r.data().pages(""),
        )
    });
    check(text("pin", ""), |r| {
        (
            format!("{}; TID: {}\n", start(r), r.size),
            r.data().one_page(),
        )
    });
}

#[test]
fn din() {
    check(text("din", ""), |r| {
        (
            format!(
                "{} {:x}\n{} 0\n",
                r.marker(["3", "1", "2"]),
                r.at,
                4 + r.size % 2
            ),
            r.one_page(),
        )
    });
}

#[test]
fn drmemtrace() {
    check(
        text(
            "drmemtrace",
            "Output format:\n1 0: W0.T9 <marker: version 6>\n",
        ),
        |r| {
            let (kind, prefix) = (
                r.marker(["read", "write", "ifetch"]),
                format!("  8   1: W{}.T9", r.space),
            );
            let others = format!(
                "{prefix} prefetch-r-L1 1 byte(s) @ 0x10 by PC 0x1\n{prefix} <marker: write 1>\n{prefix}  00 00"
            );
            (
                format!(
                    "{prefix} {kind}  {} byte(s) @ {:#018x} by PC 0x4\n{others}\n",
                    r.size, r.at
                ),
                r.pages(&format!("W{}:", r.space)),
            )
        },
    );
}

#[test]
fn perf() {
    check(text("perf", ""), |r| {
        let line = format!(
            "  Web Content {}/{}  [001] 355.105261: page-faults:  {:x}\n",
            r.space, r.size, r.at
        );
        (line, page(format!("{}:{}", r.space, r.at / 4096)))
    });
}

#[test]
fn lis() {
    check(
        Case {
            name: "P1.lis.zst",
            ..text("lis", "")
        },
        |r| {
            (
                format!("{} {} 0 7\n", r.at, r.size % 9),
                (r.at..r.at + r.size % 9).flat_map(page).collect(),
            )
        },
    );
}

#[test]
fn spc() {
    check(text("spc", ""), |r| {
        let line = format!(
            "{},{},{},{},0.55{}\n",
            r.space,
            r.at / 512,
            r.size,
            r.marker(["r", "W", "R"]),
            r.marker(["", ",x", ""])
        );
        (
            line,
            Record {
                at: r.at / 512 * 512,
                ..r.data()
            }
            .pages(&format!("{}:", r.space)),
        )
    });
}

#[test]
fn msr() {
    check(
        text(
            "msr",
            "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n",
        ),
        |r| {
            let (host, kind) = (
                ["hm", "web"][r.size as usize % 2],
                r.marker(["Read", "Write", "READ"]),
            );
            (
                format!(
                    "{},{host},{},{kind},{},{},10\n",
                    r.wide, r.space, r.at, r.size
                ),
                r.data().pages(&format!("{host}/{}:", r.space)),
            )
        },
    );
}

#[test]
fn csv() {
    let case = Case {
        options: "op-column=op size-column=3",
        ..text("csv", "Run 7\nnote;Address;bytes;op\n")
    };
    check(case, |r| {
        let note = ["", "\"a;\"\"b\"\"\"", "5\" disk", "\"two\n1;2;3;R\""]
            [(r.size % 30).saturating_sub(26) as usize];
        (
            format!(
                "{note};\"{}\";{};{}\n",
                r.at,
                r.size,
                r.marker(["get", "2a", "fetch"])
            ),
            r.pages(""),
        )
    });
    check(
        Case {
            options: "column=2",
            ..text("csv", "")
        },
        |r| {
            (
                format!("\tk:{}\t1\n", r.wide),
                page(format!("k:{}", r.wide)),
            )
        },
    );
}

#[test]
fn champsim() {
    check(
        Case {
            is_text: false,
            ..text("champsim", "")
        },
        |r| {
            let (ip, read, written) = (r.at >> 8 | 0x100, r.at >> 9, (r.size % 2) * (r.at >> 10));
            let words = [ip, r.space % 2, 0, written, read, 0, 0, r.size];
            let order = [
                (ip, Kind::Fetch),
                (read, Kind::Read),
                (r.size, Kind::Read),
                (written, Kind::Write),
            ];
            let used = order.into_iter().filter(|&(at, _)| at != 0);
            (
                words.map(u64::to_le_bytes).concat(),
                used.map(|(at, kind)| ((at / 4096).to_string(), kind))
                    .collect(),
            )
        },
    );
}

#[test]
fn oracle_general_and_lcs() {
    let record = |r: Record| {
        [
            &[7, 0, 0, 0][..],
            &r.wide.to_le_bytes(),
            &[0, 16, 0, 0],
            &[0xff; 8],
        ]
        .concat()
    };
    check(
        Case {
            is_text: false,
            ..text("oracle-general", "")
        },
        |r| (record(r), page(r.wide)),
    );
    for (version, length) in [(1_u64, 24), (2, 28), (8, 100)] {
        let magic = 0x1234_5678_9abc_def0_u64.to_le_bytes();
        let header = [&magic[..], &version.to_le_bytes(), &[0; 8168], &magic].concat();
        check(
            Case {
                header,
                is_text: false,
                ..text("lcs", "")
            },
            |r| ([record(r), vec![9; length - 24]].concat(), page(r.wide)),
        );
    }
}

#[test]
fn native() {
    let test = |(records, saving): (Vec<Record>, Saving)| {
        let names = Arc::<crate::Names>::default();
        let mut writer =
            NativeWriter::new(Vec::new(), RecordFields::ACCESSES, names.clone(), &[]).unwrap();
        let mut expected = Vec::new();
        for (round, &record) in (0..20_000_u64).zip(records.iter().cycle()) {
            let record = Record {
                at: record.at + (round.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20),
                ..record
            };
            let space = names
                .number_space(format!("s{}", record.space).as_bytes())
                .unwrap();
            writer
                .write(Access {
                    at: record.at,
                    size: record.size as u32,
                    space,
                    kind: record.kind,
                })
                .unwrap();
            expected.extend(record.pages(&format!("s{}:", record.space)));
        }
        read_back(
            &text("native", ""),
            writer.finish(None, false).unwrap(),
            &saving,
            expected,
        )
    };
    runner()
        .run(&(prop::collection::vec(record(), 30..200), saving()), test)
        .unwrap();
}

/// A space before each line end takes lackey off its fast path.
#[test]
fn fast_paths_agree_with_careful_ones_on_any_byte() {
    let lackey = "I  0401ab70,3\n S 1fff000D38,16\n M ffffffffffffffff,1\n";
    let pages = "7\n12345678\n123456789,18446744073709551615\r\n00000000000000000001 5\n";
    for (clean, format) in [
        (lackey, "format=lackey lenient"),
        (pages, "format=pages lenient"),
    ] {
        for (position, byte) in (0..clean.len())
            .flat_map(|position| b"069aG, \r\n#-\0\xff".map(|byte| (position, byte)))
        {
            let mut lines = clean.as_bytes().to_vec();
            lines[position] = byte;
            // The fast paths keep away from the end of the bytes in hand, so padding decides which path is taken.
            let read = |padding: usize| {
                let text = [clean.repeat(3).as_bytes(), &lines, &vec![b'\n'; padding]].concat();
                let text = if padding == 1 && clean == lackey {
                    slowed(&text)
                } else {
                    text
                };
                let outcome = super::read(text, format);
                (outcome.string(), outcome.skipped, outcome.warnings)
            };
            assert_eq!(read(200), read(1), "{}", lines.escape_ascii());
        }
    }
}

fn slowed(text: &[u8]) -> Vec<u8> {
    text.iter()
        .flat_map(|&byte| {
            if byte == b'\n' {
                b" \n".to_vec()
            } else {
                vec![byte]
            }
        })
        .collect()
}
