//! The buffer between a source of bytes and whatever consumes them.

use std::io::Cursor;
use std::time::Duration;

use crate::input::source::{ByteSource, StopReason};

/// Each byte lies at the same place in a cache line as it does in its file. Some AMD processors take
/// four times as long over the kernel's copy if it shifts the bytes by a little.
const CACHE_LINE_BYTES: usize = 64;
/// The part of a record that a consumer leaves is seldom longer.
const USUAL_LEFTOVER_BYTES: usize = 4096;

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
        let room_bytes = self.source.room();
        self.make_room(room_bytes);
        let room = &mut self.buffer[self.end..][..room_bytes];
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

    /// Moves the unconsumed bytes to the first cache line of a buffer that has room after them.
    fn make_room(&mut self, room_bytes: usize) {
        let leftover = self.end - self.start;
        if self.buffer.len() < CACHE_LINE_BYTES + leftover + room_bytes {
            let for_leftover = leftover.next_power_of_two().max(USUAL_LEFTOVER_BYTES);
            // A fresh zeroed allocation touches no memory until it is used, which keeps a tiny
            // trace cheap.
            let mut larger = vec![0; CACHE_LINE_BYTES + for_leftover + room_bytes];
            larger[..leftover].copy_from_slice(self.bytes());
            self.buffer = larger;
            self.start = 0;
        }
        let address = self.buffer.as_ptr().addr();
        let new_start = (self.consumed as usize).wrapping_sub(address) % CACHE_LINE_BYTES;
        if new_start != self.start {
            let old_place = self.start..self.start + leftover;
            self.buffer.copy_within(old_place, new_start);
        }
        self.start = new_start;
        self.end = new_start + leftover;
    }
}
