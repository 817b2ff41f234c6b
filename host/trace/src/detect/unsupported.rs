//! The files that people pass as traces, and that the reader cannot look inside.

use crate::error::FormatError;
use crate::input::compression::Compression;
use crate::sample::Sample;

/// Each has its magic number at this offset, and a text that says what it is and what to do.
const UNSUPPORTED_FILES: &[(usize, &[u8], &str)] = &[
    (0, b"\x04\x22\x4d\x18", LZ4),
    (0, b"PK\x03\x04", ZIP),
    (0, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", EXCEL),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it"),
    (257, b"ustar\0", TAR),
    (257, b"ustar  \0", TAR),
    (0, b"PAR1\x15", PARQUET),
    (0, b"PAR1\0", PARQUET),
    (0, b"ARROW1\0\0", "an Arrow or Feather file; save it as CSV"),
    (0, b"\x89HDF\r\n", "an HDF5 file; save the array as .npy"),
    (0, b"SQLite format 3\0", SQLITE),
    (0, b"\x07\x74\x61\x65", BLKTRACE),
    (0, b"\x17\x08\x44tracing", TRACE_CMD),
    (0, b"PERFILE2", PERF),
    (0, b"\x7fELF", PROGRAM),
    (0, b"version https://git-lfs", GIT_LFS),
];

const LZ4: &str = "an LZ4 file; pipe it through `lz4 -dc`";
const ZIP: &str = "a zip archive or an Excel workbook; unpack the archive with `unzip`, or save \
                   the sheet as CSV";
const EXCEL: &str = "an Excel workbook, or another Office file; save the sheet as CSV";
const TAR: &str = "a tar archive; unpack it with `tar -xf`, and give --join if its files are one \
                   trace";
const PARQUET: &str = "a Parquet file; save it as CSV, as with \
                       `pandas.read_parquet(FILE).to_csv(\"trace.csv\", index=False)`";
const SQLITE: &str = "an SQLite database; print the table with `sqlite3 -csv -header`";
const BLKTRACE: &str = "blktrace's binary file; print it with `blkparse -i`";
const TRACE_CMD: &str = "trace-cmd's binary file; print it with `trace-cmd report`";
const PERF: &str =
    "perf's binary file; print it with `perf script -F comm,pid,tid,time,event,addr`";
const PROGRAM: &str = "a program, not a trace; record it with `pagemata record`";
const GIT_LFS: &str = "a Git LFS pointer; fetch the trace with `git lfs pull`";

pub fn refuse_unsupported_file(sample: &Sample) -> Result<(), FormatError> {
    for &(offset, magic, description) in UNSUPPORTED_FILES {
        if let Some(bytes) = sample.bytes.get(offset..)
            && bytes.starts_with(magic)
        {
            return Err(FormatError(format!("it is {description}")));
        }
    }
    // One layer has been undone already.
    if Compression::of(sample.bytes).is_some() {
        return Err(FormatError::new("it is compressed twice; undo one layer"));
    }
    Ok(())
}
