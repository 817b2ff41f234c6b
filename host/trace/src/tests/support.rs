//! Short ways to read a trace from memory, and to assert on what came of it.

use std::io::Write;

use pagemata_base::Flow;
use pagemata_sdk::Kind;

use crate::access::Access;
use crate::harness::{Outcome, drain, memory_reader};
use crate::input::compression::Compression;
use crate::options::ReadOptions;
use crate::reader::AccessReader;

/// Parses options such as `format=csv lenient`, whose names are those of the flags.
pub fn options(flags: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for flag in flags.split_whitespace() {
        let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
        match name {
            "format" => options.format = Some(value.parse().unwrap()),
            "page-size" => options.page_size = Some(value.parse().unwrap()),
            "only" => options.only = Some(value.parse().unwrap()),
            "radix" => options.radix = Some(value.parse().unwrap()),
            "column" => options.table.column = Some(value.into()),
            "op-column" => options.table.op_column = Some(value.into()),
            "size-column" => options.table.size_column = Some(value.into()),
            "space-column" => options.table.space_column = Some(value.into()),
            "count-column" => options.table.count_column = Some(value.into()),
            "unit" => options.table.unit = Some(value.parse().unwrap()),
            "size-unit" => options.table.size_unit = Some(value.parse().unwrap()),
            "lenient" => options.lenient = true,
            "prompt" => options.prompt = true,
            _ => panic!("no option {name}"),
        }
    }
    options
}

/// Reads `bytes` as a file called `name`.
pub fn read_named(name: &str, bytes: impl AsRef<[u8]>, flags: &str) -> Outcome {
    let reader = memory_reader(name, bytes.as_ref(), &[], &options(flags));
    drain(reader.into(), 5000, usize::MAX)
}

/// Reads `bytes` as a file whose name gives no hint of its format.
pub fn read(bytes: impl AsRef<[u8]>, flags: &str) -> Outcome {
    read_named("t", bytes, flags)
}

pub fn read_all_accesses(reader: &mut AccessReader) -> Vec<Access> {
    let mut accesses = Vec::new();
    while reader.advance().unwrap() != Flow::End {
        accesses.extend(reader.batch().iter());
    }
    accesses
}

impl Outcome {
    /// The reference string: pages between spaces, with `w` after a write and `i` after a fetch.
    pub fn string(&self) -> String {
        let mut words = Vec::new();
        for (page, kind) in &self.references {
            let suffix = match kind {
                Kind::Read => "",
                Kind::Write => "w",
                Kind::Fetch => "i",
            };
            words.push(format!("{page}{suffix}"));
        }
        words.join(" ")
    }

    /// Asserts that the trace was read to its end, and gave the reference string `expected`.
    #[track_caller]
    pub fn assert_reads(&self, expected: &str) {
        assert_eq!(self.error, None);
        assert_eq!(self.string(), expected);
    }

    #[track_caller]
    pub fn assert_reads_as(&self, format: &str, expected: &str) {
        self.assert_reads(expected);
        assert_eq!(self.format, format);
    }

    /// Asserts that reading ended in an error whose message has all of `parts`.
    #[track_caller]
    pub fn assert_fails(&self, parts: &[&str]) {
        let Some(error) = &self.error else {
            panic!("read as {}: {:.200}", self.format, self.string());
        };
        for part in parts {
            assert!(error.contains(part), "{error}\nlacks {part:?}");
        }
    }

    /// The same as [`Self::assert_reads_as`], and asserts that there was no warning.
    #[track_caller]
    pub fn assert_reads_quietly(&self, format: &str, expected: &str) {
        self.assert_reads_as(format, expected);
        assert_eq!(self.warnings, [""; 0]);
    }

    /// Asserts that the trace was read to its end, with a warning that has `part`.
    #[track_caller]
    pub fn assert_warns(&self, part: &str) {
        assert_eq!(self.error, None);
        let has_warning = self.warnings.iter().any(|warning| warning.contains(part));
        assert!(has_warning, "{:?}\nlacks {part:?}", self.warnings);
    }
}

pub const COMPRESSIONS: [Compression; 4] = [
    Compression::Gzip,
    Compression::Zstd,
    Compression::Xz,
    Compression::Bzip2,
];

/// Compresses with each codec's own library, so that no test relies on this crate's writer.
pub fn compress(bytes: &[u8], compression: Compression) -> Vec<u8> {
    match compression {
        Compression::Gzip => {
            let mut encoder =
                flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        Compression::Zstd => {
            let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
            encoder.include_checksum(true).unwrap();
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        Compression::Bzip2 => {
            let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        Compression::Xz => {
            let mut encoder = liblzma::write::XzEncoder::new(Vec::new(), 0);
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
    }
}

/// The start of a NumPy file. `shape` is as Python writes it.
pub fn npy_header(dtype: &str, shape: &str) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': {shape}, }}\n");
    let length = (header.len() as u16).to_le_bytes();
    [&b"\x93NUMPY\x01\x00"[..], &length, header.as_bytes()].concat()
}
