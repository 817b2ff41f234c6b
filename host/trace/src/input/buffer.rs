//! The buffer between a supply of bytes and whatever consumes them.

use std::io::{Cursor, Read};
use std::time::Duration;

/// Large enough that system calls cost little, and small enough to stay in the second-level cache.
const INITIAL_BYTES: usize = 128 << 10;

/// Why no more bytes will come.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StopReason {
    /// The proper end.
    End,
    /// The producer closed its connection, perhaps in the middle of a record.
    HangUp,
    /// The data is cut short or corrupt. What came before is good.
    Damaged(String),
    /// The system could not read it.
    Failed(String),
}

/// Something that yields bytes.
pub trait ByteSource: Send {
    /// Writes to the front of `into`, which has room for at least 4 bytes, and returns how many. None means that
    /// nothing came within `timeout`.
    fn supply(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason>;

    /// Bytes taken so far from the file or stream at the bottom.
    fn position(&self) -> u64;
}

impl ByteSource for Cursor<Vec<u8>> {
    fn supply(&mut self, into: &mut [u8], _: Duration) -> Result<usize, StopReason> {
        self.read(into)
            .ok()
            .filter(|&count| count > 0)
            .ok_or(StopReason::End)
    }

    fn position(&self) -> u64 {
        Cursor::position(self)
    }
}

/// The bytes that have arrived and are not consumed yet. It grows when full, so each consumer sets its own limit.
pub struct InputBuffer {
    supply: Box<dyn ByteSource>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    consumed: u64,
    stop: Option<StopReason>,
}

impl InputBuffer {
    pub fn new(supply: impl ByteSource + 'static) -> Self {
        Self {
            supply: Box::new(supply),
            buffer: Vec::new(),
            start: 0,
            end: 0,
            consumed: 0,
            stop: None,
        }
    }

    /// Puts a layer between this window's bytes and its consumer.
    pub fn wrap<S: ByteSource + 'static>(&mut self, layer: impl FnOnce(Self) -> S) {
        let inner = std::mem::replace(self, Self::new(Cursor::default()));
        *self = Self::new(layer(inner));
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    #[inline]
    pub fn consume(&mut self, count: usize) {
        debug_assert!(count <= self.end - self.start);
        self.start += count;
        self.consumed += count as u64;
    }

    /// How many bytes have been consumed.
    pub fn offset(&self) -> u64 {
        self.consumed
    }

    pub fn position(&self) -> u64 {
        self.supply.position()
    }

    pub fn stop(&self) -> Option<&StopReason> {
        self.stop.as_ref()
    }

    /// Whether the bytes run to the proper end, so that a last line is whole even with no line end.
    pub fn is_complete(&self) -> bool {
        self.stop == Some(StopReason::End)
    }

    /// Asks the supply once. False if it had neither bytes nor a stop within `timeout`.
    pub fn fill(&mut self, timeout: Duration) -> bool {
        if self.stop.is_some() {
            return true;
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.buffer.len() - self.end < 4096 {
            // A fresh zeroed allocation touches no memory until it is used, which keeps a tiny trace cheap.
            let mut larger = vec![0; (2 * self.buffer.len()).max(INITIAL_BYTES)];
            larger[..self.end].copy_from_slice(self.bytes());
            self.buffer = larger;
        }
        match self.supply.supply(&mut self.buffer[self.end..], timeout) {
            Ok(0) => return false,
            Ok(count) => self.end += count,
            Err(stop) => self.stop = Some(stop),
        }
        true
    }
}
