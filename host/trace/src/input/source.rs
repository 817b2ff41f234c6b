//! The interface that each layer of input implements, and the ways in which input can stop.

use std::fmt;
use std::io::{Cursor, Read};
use std::time::Duration;

/// The room for one read. This is large enough that system calls cost little, and small enough to
/// stay in the second-level cache.
pub const READ_BYTES: usize = 128 << 10;

/// The longest that one call waits for a live producer.
pub const READ_TIMEOUT: Duration = Duration::from_millis(50);

/// Something that yields bytes, and never waits for long.
pub trait ByteSource: Send {
    /// Writes to the front of `into`, whose length is [`Self::room`], and returns how many bytes it
    /// wrote. A count of 0 means that nothing came within `timeout`.
    fn read_within(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason>;

    /// The room that it gets for each read. It never varies, so that a file comes in the same
    /// pieces whoever reads it.
    fn room(&self) -> usize {
        READ_BYTES
    }

    /// How many bytes have been taken so far from the file or stream under all the layers.
    fn raw_bytes_read(&self) -> u64;
}

impl ByteSource for Cursor<Vec<u8>> {
    fn read_within(&mut self, into: &mut [u8], _: Duration) -> Result<usize, StopReason> {
        match self.read(into) {
            Ok(0) | Err(_) => Err(StopReason::End),
            Ok(count) => Ok(count),
        }
    }

    fn raw_bytes_read(&self) -> u64 {
        self.position()
    }
}

/// Why no more bytes will come.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StopReason {
    /// The input has reached its proper end.
    End,
    /// The producer closed its connection, perhaps in the middle of a record.
    HangUp,
    /// The data is cut short or corrupt. What came before is good.
    Damaged(Damage),
    /// The system could not read the input, for the given cause.
    Failed(String),
}

/// What is wrong with the compression or the encoding of the input. An offset counts compressed
/// bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Damage {
    CompressionCutShort {
        codec: &'static str,
        offset: u64,
    },
    CompressionCorrupt {
        codec: &'static str,
        offset: u64,
        /// The codec's own message.
        cause: String,
    },
    Utf16CutShort,
    Utf16Corrupt,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CompressionCutShort { codec, offset } => {
                write!(f, "after {offset} bytes, the {codec} data is cut short")
            }
            Self::CompressionCorrupt {
                codec,
                offset,
                cause,
            } => write!(
                f,
                "after {offset} bytes, the {codec} data is corrupt ({cause})"
            ),
            Self::Utf16CutShort => f.write_str("the UTF-16 text ends in the middle of a character"),
            Self::Utf16Corrupt => f.write_str("the UTF-16 text is corrupt"),
        }
    }
}
