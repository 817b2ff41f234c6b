//! The buffer between a source of bytes and whatever consumes them.

use std::io::Cursor;
use std::time::Duration;

use crate::input::source::{ByteSource, StopReason};

/// This is large enough that system calls cost little, and small enough to stay in the second-level
/// cache.
const INITIAL_BYTES: usize = 128 << 10;

/// The bytes that have arrived and are not consumed yet. The buffer grows without bound, so each
/// consumer must limit the length of its own records.
pub struct InputBuffer {
    source: Box<dyn ByteSource>,
    /// The unconsumed bytes are `buffer[start..end]`.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    consumed: u64,
    last_byte: Option<u8>,
    stop: Option<StopReason>,
}

impl InputBuffer {
    pub fn new(source: impl ByteSource + 'static) -> Self {
        Self {
            source: Box::new(source),
            buffer: Vec::new(),
            start: 0,
            end: 0,
            consumed: 0,
            last_byte: None,
            stop: None,
        }
    }

    /// A buffer whose source has no bytes.
    pub fn empty() -> Self {
        Self::new(Cursor::default())
    }

    /// A buffer with no bytes that has reached its end, and so never allocates.
    pub fn ended() -> Self {
        Self {
            stop: Some(StopReason::End),
            ..Self::empty()
        }
    }

    /// Puts a layer between this buffer's bytes and its consumer.
    pub fn wrap<S: ByteSource + 'static>(&mut self, layer: impl FnOnce(Self) -> S) {
        let inner = std::mem::replace(self, Self::empty());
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

    /// What has been consumed from this offset on. There must have been no `fill` since.
    pub fn consumed_since(&self, offset: u64) -> &[u8] {
        let length = (self.consumed - offset) as usize;
        &self.buffer[self.start - length..self.start]
    }

    /// How many bytes have been consumed.
    pub fn offset(&self) -> u64 {
        self.consumed
    }

    /// The last byte that has arrived, even if it has been consumed.
    pub fn last_byte(&self) -> Option<u8> {
        self.last_byte
    }

    pub fn raw_bytes_read(&self) -> u64 {
        self.source.raw_bytes_read()
    }

    /// Why no bytes will follow those in the buffer. It is None while more may come.
    pub fn stop(&self) -> Option<&StopReason> {
        self.stop.as_ref()
    }

    /// True if the bytes run to the proper end, so that a last line is whole even with no line end.
    pub fn is_complete(&self) -> bool {
        matches!(self.stop, Some(StopReason::End))
    }

    /// Reads from the source once. Returns false if the source neither gave bytes nor stopped
    /// within `timeout`.
    pub fn fill(&mut self, timeout: Duration) -> bool {
        if self.stop.is_some() {
            return true;
        }
        self.make_room();
        let room = &mut self.buffer[self.end..];
        match self.source.read_within(room, timeout) {
            Ok(0) => return false,
            Ok(count) => {
                self.last_byte = Some(room[count - 1]);
                self.end += count;
            }
            Err(stop) => self.stop = Some(stop),
        }
        true
    }

    fn make_room(&mut self) {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        let least_length = self.end + self.source.least_room();
        if self.buffer.len() < least_length {
            // A fresh zeroed allocation touches no memory until it is used, which keeps a tiny
            // trace cheap.
            let mut larger = vec![0; least_length.next_power_of_two().max(INITIAL_BYTES)];
            larger[..self.end].copy_from_slice(self.bytes());
            self.buffer = larger;
        }
    }
}
