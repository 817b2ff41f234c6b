//! Reads traces from memory, in pieces of any size, for the tests and the fuzzer.

use std::iter::Cycle;
use std::time::Duration;
use std::vec;

use pagemata_base::{Flow, References, Source};
use pagemata_sdk::Kind;

use crate::input::buffer::InputBuffer;
use crate::input::source::{ByteSource, Damage, StopReason};
use crate::options::ReadOptions;
use crate::paging::Trace;
use crate::reader::AccessReader;

/// A page's name, qualified by its address space, and what is done to the page.
pub type Reference = (String, Kind);

/// Gives its bytes in pieces of each size in turn.
struct Pieces {
    bytes: Vec<u8>,
    given: usize,
    sizes: Cycle<vec::IntoIter<usize>>,
}

impl ByteSource for Pieces {
    fn read_within(&mut self, into: &mut [u8], _: Duration) -> Result<usize, StopReason> {
        let rest = &self.bytes[self.given..];
        if rest.is_empty() {
            return Err(StopReason::End);
        }
        let size = self.sizes.next().unwrap_or(usize::MAX);
        let count = size.min(rest.len()).min(into.len());
        into[..count].copy_from_slice(&rest[..count]);
        self.given += count;
        Ok(count)
    }

    fn raw_bytes_read(&self) -> u64 {
        self.given as u64
    }
}

/// A reader whose bytes arrive in pieces of each of `piece_sizes` in turn. A size of 0 is a read
/// that times out. With no sizes, the pieces are as large as the reader likes.
pub fn memory_reader(
    name: &str,
    bytes: &[u8],
    piece_sizes: &[usize],
    options: &ReadOptions,
) -> AccessReader {
    let pieces = Pieces {
        bytes: bytes.to_vec(),
        given: 0,
        sizes: Vec::from(piece_sizes).into_iter().cycle(),
    };
    AccessReader::new(name.to_owned(), InputBuffer::new(pieces), options)
        .expect("the options are valid")
}

/// Everything that came of reading a trace.
#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    /// The name of the format. It is empty if none was decided on.
    pub format: String,
    pub references: Vec<Reference>,
    pub error: Option<String>,
    pub skipped: u64,
    pub warnings: Vec<String>,
    /// True if decompression met corrupt data.
    pub compression_is_corrupt: bool,
}

/// Reads up to `per_read` references at a time, to the end or until there are `limit`. It panics if
/// the trace breaks a promise of [`Source::read`].
pub fn drain(mut trace: Trace, per_read: usize, limit: usize) -> Outcome {
    let mut read = References::default();
    let error = loop {
        let old_length = read.len();
        let most = per_read.min(limit - old_length);
        let flow = trace.read(&mut read, most);
        let added = read.len() - old_length;
        assert!(added <= most);
        assert_eq!(read.spaces.len(), read.len());
        assert_eq!(read.kinds.len(), read.len());
        match flow {
            Ok(Flow::More | Flow::Idle) if read.len() < limit => {}
            Ok(_) => break None,
            Err(error) => {
                assert_eq!(added, 0, "references come before an error, not with it");
                break Some(error.to_string());
            }
        }
    };

    let names = trace.names();
    let mut references = Vec::new();
    for time in 0..read.len() {
        let name = names.name(read.spaces[time], read.pages[time]);
        references.push((name, read.kinds[time]));
    }
    let reader = trace.reader();
    let format = reader.reading().map_or("", |reading| reading.format);
    Outcome {
        format: format.to_owned(),
        references,
        error,
        skipped: reader.skipped(),
        warnings: reader.warnings(),
        compression_is_corrupt: matches!(
            reader.input_stop(),
            Some(StopReason::Damaged(Damage::CompressionCorrupt { .. }))
        ),
    }
}
