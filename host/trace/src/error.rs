//! What can go wrong inside the reader. Each error leaves the crate as an `InputError`, which adds
//! the name of the trace.

use std::error::Error;
use std::fmt;

use crate::columns::Column;
use crate::text::quote::quote;

/// The trace's format cannot be decided, or the trace cannot be opened in that format. The message
/// says why, and what to do.
#[derive(Debug)]
pub struct FormatError(pub String);

impl FormatError {
    pub fn new(message: impl fmt::Display) -> Self {
        Self(message.to_string())
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for FormatError {}

/// What is wrong with one record. The decoder adds the position, to make a [`DecodeError`].
#[derive(Debug)]
pub struct RecordError(pub String);

impl RecordError {
    #[cold]
    pub fn new(message: impl fmt::Display) -> Self {
        Self(message.to_string())
    }

    /// Says that `found` is not what was `expected`, such as "an address".
    #[cold]
    pub fn is_not(found: &[u8], expected: &str) -> Self {
        Self(format!("{} is not {expected}", quote(found)))
    }
}

impl fmt::Display for RecordError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for RecordError {}

/// Where a record starts in a trace, after decompression.
#[derive(Clone, Copy, Debug)]
pub enum RecordPosition {
    /// Lines are counted from 1.
    Line(u64),
    /// Bytes are counted from 0.
    Byte(u64),
    /// In references in memory. Indices are counted from 0.
    Value { column: Column, index: usize },
}

/// Something wrong at one position in a trace.
#[derive(Debug)]
pub struct DecodeError {
    position: RecordPosition,
    cause: RecordError,
    is_skippable: bool,
}

impl DecodeError {
    /// An error that `--lenient` may pass over.
    pub fn skippable(position: RecordPosition, cause: RecordError) -> Self {
        Self {
            position,
            cause,
            is_skippable: true,
        }
    }

    /// An error that ends the reading, even with `--lenient`.
    pub fn fatal(position: RecordPosition, cause: RecordError) -> Self {
        Self {
            position,
            cause,
            is_skippable: false,
        }
    }

    pub fn is_skippable(&self) -> bool {
        self.is_skippable
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.position {
            RecordPosition::Line(line) => write!(f, "line {line}: {}", self.cause),
            RecordPosition::Byte(byte) => write!(f, "byte {byte}: {}", self.cause),
            RecordPosition::Value { column, index } => {
                write!(f, "{column}[{index}] {}", self.cause)
            }
        }
    }
}

impl Error for DecodeError {}
