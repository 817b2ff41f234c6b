//! Reads traces from memory, in pieces of any size, for the tests and the fuzzer.

use std::time::Duration;

use pagemata_sdk::Kind;

use super::input::{ByteSource, InputBuffer, StopReason};
use super::{AccessReader, ReadOptions, Trace};
use pagemata_base::{Flow, References, Source};

/// A page's name, qualified by its space, and what is done to it.
pub type Reference = (String, Kind);

/// Supplies pieces of each of `sizes` in turn. A size of 0 is a moment's silence.
struct Pieces {
    bytes: Vec<u8>,
    position: usize,
    sizes: std::iter::Cycle<std::vec::IntoIter<usize>>,
}

impl ByteSource for Pieces {
    fn supply(&mut self, into: &mut [u8], _: Duration) -> Result<usize, StopReason> {
        let rest = Some(&self.bytes[self.position..])
            .filter(|rest| !rest.is_empty())
            .ok_or(StopReason::End)?;
        let count = self
            .sizes
            .next()
            .unwrap_or(usize::MAX)
            .min(rest.len())
            .min(into.len());
        into[..count].copy_from_slice(&rest[..count]);
        self.position += count;
        Ok(count)
    }

    fn position(&self) -> u64 {
        self.position as u64
    }
}

/// With no `sizes`, the pieces are as large as the reader likes.
pub fn reader(name: &str, bytes: &[u8], sizes: &[usize], options: &ReadOptions) -> AccessReader {
    let pieces = Pieces {
        bytes: bytes.to_vec(),
        position: 0,
        sizes: Vec::from(sizes).into_iter().cycle(),
    };
    AccessReader::new(name.to_owned(), InputBuffer::new(pieces), options)
        .expect("the options are valid")
}

#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    pub format: String,
    pub references: Vec<Reference>,
    pub error: Option<String>,
    pub skipped: u64,
    pub warnings: Vec<String>,
}

/// Reads `most` references at a time, to the end or until there are `limit`.
pub fn drain(mut trace: Trace, most: usize, limit: usize) -> Outcome {
    let mut read = References::default();
    let error = loop {
        let (before, most) = (read.len(), most.min(limit - read.len()));
        let flow = trace.read(&mut read, most);
        assert!(
            read.len() - before <= most
                && read.spaces.len() == read.len()
                && read.kinds.len() == read.len()
        );
        match flow {
            Ok(Flow::More | Flow::Idle) if read.len() < limit => {}
            Ok(_) => break None,
            Err(error) => {
                assert_eq!(
                    read.len(),
                    before,
                    "references come before an error, not with it"
                );
                break Some(error.to_string());
            }
        }
    };
    let names = trace.names();
    Outcome {
        format: trace
            .reader()
            .reading()
            .map(|reading| reading.format.to_string())
            .unwrap_or_default(),
        references: (0..read.len())
            .map(|t| (names.name(read.spaces[t], read.pages[t]), read.kinds[t]))
            .collect(),
        error,
        skipped: trace.reader().skipped(),
        warnings: trace.reader().warnings(),
    }
}
