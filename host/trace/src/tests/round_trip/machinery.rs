//! The machinery of the round-trip tests. It makes random records, saves a file of them in a random
//! way, and reads that back in random pieces.

use pagemata_sdk::Kind;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::harness::{Reference, drain, memory_reader};
use crate::input::compression::Compression;
use crate::tests::support::{COMPRESSIONS, compress, options};

pub const PAGE_BYTES: u64 = 4096;

/// The sample is gathered whole, so a file must be well past its size for records to be split
/// between reads.
const MIN_FILE_BYTES: usize = 90_000;

/// Random values, from which each test makes a record of its format.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// This may be any 64-bit number.
    pub id: u64,
    /// This is far enough below 2^64 for any size.
    pub address: u64,
    pub size: u64,
    pub space: u64,
    pub kind: Kind,
}

impl Record {
    /// The word for this record's kind.
    pub fn marker<'a>(self, read: &'a str, write: &'a str, fetch: &'a str) -> &'a str {
        match self.kind {
            Kind::Read => read,
            Kind::Write => write,
            Kind::Fetch => fetch,
        }
    }

    /// The record as a format with no fetches holds it.
    pub fn without_fetch(self) -> Self {
        let kind = match self.kind {
            Kind::Read | Kind::Fetch => Kind::Read,
            Kind::Write => Kind::Write,
        };
        Self { kind, ..self }
    }

    /// The record as a format with no sizes holds it.
    pub fn without_size(self) -> Self {
        Self { size: 1, ..self }
    }

    /// The record as a format that counts sectors of 512 bytes holds it.
    pub fn in_sectors(self) -> Self {
        Self {
            address: self.address / 512 * 512,
            size: self.size.next_multiple_of(512),
            ..self.without_fetch()
        }
    }

    /// The reference of a format that has keys, which are read or written.
    pub fn of_key(self, key: impl ToString) -> Vec<Reference> {
        vec![(key.to_string(), self.without_fetch().kind)]
    }

    /// The references that the record makes, in a format with no address spaces.
    pub fn references(self) -> Vec<Reference> {
        let first = self.address / PAGE_BYTES;
        let last = (self.address + self.size - 1) / PAGE_BYTES;
        (first..=last)
            .map(|page| (page.to_string(), self.kind))
            .collect()
    }

    /// The references that the record makes in the address space with the name `space`.
    pub fn references_in(self, space: &str) -> Vec<Reference> {
        self.references()
            .into_iter()
            .map(|(page, kind)| (format!("{space}:{page}"), kind))
            .collect()
    }
}

fn any_record() -> impl Strategy<Value = Record> {
    let kinds = prop::sample::select(&[Kind::Read, Kind::Write, Kind::Fetch][..]);
    let sizes = prop_oneof![4 => 1..=64_u64, 1 => 1..=20_000_u64];
    // A random shift gives numbers of every length.
    let ids = (any::<u64>(), 0..64_u32).prop_map(|(bits, shift)| bits >> shift);
    (ids, sizes, 0..3_u64, kinds).prop_map(|(id, size, space, kind)| Record {
        id,
        address: (id >> 2) + 0xa00,
        size,
        space,
        kind,
    })
}

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16LittleEndian,
    Utf16BigEndian,
}

/// How a text file is saved.
#[derive(Clone, Debug)]
struct TextStyle {
    /// The lines take each of these in turn.
    line_ends: Vec<&'static str>,
    ends_last_line: bool,
    encoding: Encoding,
}

impl TextStyle {
    fn apply(&self, clean: &[u8]) -> Vec<u8> {
        let lines = str::from_utf8(clean).unwrap().lines();
        let mut text = String::new();
        for (line, line_end) in lines.zip(self.line_ends.iter().cycle()) {
            text.push_str(line);
            text.push_str(line_end);
        }
        if !self.ends_last_line {
            text.truncate(text.trim_end().len());
        }
        let with_mark = format!("\u{feff}{text}");
        let utf16 = with_mark.encode_utf16();
        match self.encoding {
            Encoding::Utf8 => text.into_bytes(),
            Encoding::Utf8WithMark => with_mark.into_bytes(),
            Encoding::Utf16LittleEndian => utf16.flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16BigEndian => utf16.flat_map(u16::to_be_bytes).collect(),
        }
    }
}

fn any_text_style() -> impl Strategy<Value = TextStyle> {
    let any_line_end = prop::sample::select(&["\n", "\r\n", "\r", "\n\n", " \n"][..]);
    let line_ends = prop_oneof![Just(vec!["\n"]), prop::collection::vec(any_line_end, 1..4)];
    let encodings = prop_oneof![
        3 => Just(Encoding::Utf8),
        1 => Just(Encoding::Utf8WithMark),
        1 => Just(Encoding::Utf16LittleEndian),
        1 => Just(Encoding::Utf16BigEndian),
    ];
    (line_ends, any::<bool>(), encodings).prop_map(|(line_ends, ends_last_line, encoding)| {
        TextStyle {
            line_ends,
            ends_last_line,
            encoding,
        }
    })
}

/// How a file reaches the reader, and how its references are asked for.
#[derive(Clone, Debug)]
struct Delivery {
    compression: Option<Compression>,
    piece_sizes: Vec<usize>,
    references_per_read: usize,
}

fn any_delivery() -> impl Strategy<Value = Delivery> {
    let compressions = prop::option::of(prop::sample::select(&COMPRESSIONS[..]));
    let small_pieces = prop::collection::vec(prop_oneof![0..4_usize, 1..300_usize], 0..6);
    // The last piece is never empty, so that reading always gets somewhere.
    let piece_sizes = (small_pieces, 1..5000_usize).prop_map(|(mut sizes, last)| {
        sizes.push(last);
        sizes
    });
    (compressions, piece_sizes, 1..3000_usize).prop_map(
        |(compression, piece_sizes, references_per_read)| Delivery {
            compression,
            piece_sizes,
            references_per_read,
        },
    )
}

pub fn read_of(page: impl ToString) -> Vec<Reference> {
    vec![(page.to_string(), Kind::Read)]
}

/// Some bytes of a trace, and the references that they must be read as.
pub struct Written {
    pub bytes: Vec<u8>,
    pub references: Vec<Reference>,
}

impl Written {
    pub fn new(bytes: impl Into<Vec<u8>>, references: Vec<Reference>) -> Self {
        Self {
            bytes: bytes.into(),
            references,
        }
    }
}

/// A test of one format.
pub struct RoundTrip {
    format: &'static str,
    is_text: bool,
    file_name: &'static str,
    flags: &'static str,
    header: Vec<u8>,
}

impl RoundTrip {
    pub fn text(format: &'static str) -> Self {
        Self {
            format,
            is_text: true,
            file_name: "t",
            flags: "",
            header: Vec::new(),
        }
    }

    pub fn binary(format: &'static str) -> Self {
        Self {
            is_text: false,
            ..Self::text(format)
        }
    }

    pub fn file_name(self, file_name: &'static str) -> Self {
        Self { file_name, ..self }
    }

    pub fn flags(self, flags: &'static str) -> Self {
        Self { flags, ..self }
    }

    pub fn header(self, header: impl Into<Vec<u8>>) -> Self {
        let header = header.into();
        Self { header, ..self }
    }

    /// Checks files that are the header, and then records as `write_record` writes them.
    pub fn check(&self, write_record: impl Fn(Record) -> Written) {
        self.check_files(|records| {
            let mut file = Written::new(self.header.clone(), Vec::new());
            for &record in records.iter().cycle() {
                let written = write_record(record);
                file.bytes.extend(written.bytes);
                file.references.extend(written.references);
                if file.bytes.len() > MIN_FILE_BYTES {
                    break;
                }
            }
            file
        });
    }

    /// Checks whole files, as `write_file` writes them.
    pub fn check_files(&self, write_file: impl Fn(&[Record]) -> Written) {
        let mut runner = TestRunner::new(Config {
            cases: 16,
            rng_seed: RngSeed::Fixed(1974),
            failure_persistence: None,
            max_shrink_iters: 40,
            ..Config::default()
        });
        let records = prop::collection::vec(any_record(), 30..200);
        let inputs = (records, any_text_style(), any_delivery());
        let outcome = runner.run(&inputs, |(records, style, delivery)| {
            let mut file = write_file(&records);
            if self.is_text {
                file.bytes = style.apply(&file.bytes);
            }
            self.read_back(file, &delivery)
        });
        outcome.unwrap();
    }

    fn read_back(&self, file: Written, delivery: &Delivery) -> Result<(), TestCaseError> {
        let bytes = match delivery.compression {
            Some(compression) => compress_in_two_members(&file.bytes, compression),
            None => file.bytes,
        };
        let options = options(self.flags);
        let reader = memory_reader(self.file_name, &bytes, &delivery.piece_sizes, &options);
        let outcome = drain(reader.into(), delivery.references_per_read, usize::MAX);

        prop_assert_eq!(outcome.error, None);
        prop_assert_eq!(outcome.format, self.format);
        // Comparing one reference at a time keeps the message short.
        for (found, expected) in outcome.references.iter().zip(&file.references) {
            prop_assert_eq!(found, expected);
        }
        prop_assert_eq!(outcome.references.len(), file.references.len());
        prop_assert!(!outcome.references.is_empty());
        Ok(())
    }
}

/// `cat` and parallel compressors make files of several members, end to end.
fn compress_in_two_members(bytes: &[u8], compression: Compression) -> Vec<u8> {
    let (first, second) = bytes.split_at(bytes.len() / 2 + 1);
    [compress(first, compression), compress(second, compression)].concat()
}
