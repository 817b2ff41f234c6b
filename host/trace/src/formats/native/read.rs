//! Reads a native file block by block, and finds the next whole block after a damaged one.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use super::accesses::Cursor;
use super::header::{self, BLOCK_HEADER_BYTES, BlockHeader};
use super::varint;
use crate::decoder::{DecodeError, Decoder, RecordPosition};
use crate::input::InputBuffer;
use crate::{Accesses, Names, ProgramExit, RecordFields, Recording};

pub struct Native {
    layout: RecordFields,
    names: Arc<Names>,
    zstd: zstd::bulk::Decompressor<'static>,
    /// The current block, unpacked, with where it starts in the file and how much of it is read.
    plain: Vec<u8>,
    start: u64,
    cursor: Option<Cursor>,
    sequence: u64,
    /// How many names of spaces and of pages are known.
    named: [u64; 2],
    /// Damage has been reported, and no good block has been found since.
    searching: bool,
    damaged: bool,
    ended: bool,
    recording: Recording,
}

impl Native {
    pub fn new(layout: RecordFields, names: Arc<Names>) -> Self {
        Self {
            layout,
            names,
            zstd: zstd::bulk::Decompressor::default(),
            plain: Vec::new(),
            start: 0,
            cursor: None,
            sequence: 0,
            named: [0; 2],
            searching: false,
            damaged: false,
            ended: false,
            recording: Recording::default(),
        }
    }

    /// Moves on to the next marker. A stretch of damage is reported once.
    fn pass_over(&mut self, input: &mut InputBuffer, cause: &str) -> Result<bool, String> {
        let rest = &input.bytes()[1..];
        input.consume(1 + memchr::memchr(header::MARKER[0], rest).unwrap_or(rest.len()));
        if std::mem::replace(&mut self.searching, true) {
            Ok(true)
        } else {
            Err(cause.to_owned())
        }
    }

    /// Takes one block, or passes over some damage. False if more bytes are needed.
    fn next_block(&mut self, input: &mut InputBuffer) -> Result<bool, String> {
        let bytes = input.bytes();
        self.start = input.offset();
        if self.ended && !bytes.is_empty() {
            return self.pass_over(input, "more data follows the end of the native trace");
        }
        let Some(header) = bytes.first_chunk() else {
            return Ok(false);
        };
        let Some(header) = BlockHeader::from_bytes(header) else {
            return self.pass_over(input, "a block's header is corrupt");
        };
        let length = BLOCK_HEADER_BYTES + header.packed_bytes as usize;
        let Some(packed) = bytes.get(BLOCK_HEADER_BYTES..length) else {
            return Ok(false);
        };
        if crc32fast::hash(packed) != header.checksum {
            return self.pass_over(input, "a block is corrupt: its checksum is wrong");
        }
        if header.sequence < self.sequence {
            return self.pass_over(input, "a block is repeated or out of order");
        }
        let expected = std::mem::replace(&mut self.sequence, header.sequence);
        if !std::mem::take(&mut self.searching) && header.sequence > expected {
            return Err(format!("block {expected} is missing"));
        }
        self.sequence = self.sequence.saturating_add(1);
        self.plain.reserve_exact(header.plain_bytes as usize);
        let unpacked = self.zstd.decompress_to_buffer(packed, &mut self.plain);
        input.consume(length);
        if unpacked.ok() != Some(header.plain_bytes as usize) {
            return Err("a block cannot be unpacked".to_owned());
        }
        if header.kind == header::ACCESSES {
            self.cursor = Some(Cursor::at_start(&self.plain)?);
            return Ok(true);
        }
        let plain = std::mem::take(&mut self.plain);
        let unknown = || {
            format!(
                "a block of type `{}` is malformed, or needs a newer pagemata",
                header.kind.escape_ascii()
            )
        };
        self.take_in(header.kind, &plain)
            .map(|()| true)
            .ok_or_else(unknown)
    }

    /// Takes in a block that holds no accesses.
    fn take_in(&mut self, kind: u8, mut plain: &[u8]) -> Option<()> {
        match kind {
            header::COMMAND => {
                self.recording.command.clear();
                while !plain.is_empty() {
                    self.recording
                        .command
                        .push(OsStr::from_bytes(varint::take_string(&mut plain)?).to_owned());
                }
            }
            header::SPACE_NAMES | header::PAGE_NAMES => {
                let named = &mut self.named[usize::from(kind == header::PAGE_NAMES)];
                // Once a block of names is lost, later pages go by their numbers.
                let follows_on = varint::take(&mut plain)? == *named;
                while follows_on && !plain.is_empty() {
                    let name = varint::take_string(&mut plain)?;
                    let number = match kind {
                        header::PAGE_NAMES => self.names.number_page(name).ok()?,
                        _ => self.names.number_space(name).ok()?.into(),
                    };
                    *named += (number == *named).then_some(1)?;
                }
            }
            header::END => {
                let &[partial @ 0..=1, how @ 0..=2, a, b, c, d, ..] = plain else {
                    return None;
                };
                let value = i32::from_le_bytes([a, b, c, d]);
                self.recording.partial = partial == 1;
                self.recording.exit = [
                    None,
                    Some(ProgramExit::Code(value)),
                    Some(ProgramExit::Signal(value)),
                ][usize::from(how)];
                self.ended = true;
            }
            // A later version may add blocks that are safe to ignore.
            b'a'..=b'z' => {}
            _ => return None,
        }
        Some(())
    }

    fn read_blocks(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), String> {
        loop {
            if let Some(cursor) = &mut self.cursor {
                cursor.decode(&self.plain, self.layout, out)?;
            }
            if out.is_full() {
                return Ok(());
            }
            self.drop_block();
            if !self.next_block(input)? {
                return Ok(());
            }
        }
    }

    fn drop_block(&mut self) {
        self.plain.clear();
        self.cursor = None;
    }
}

impl Decoder for Native {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        if input.offset() == 0 {
            input.consume(header::FILE_HEADER_BYTES);
        }
        self.read_blocks(input, out).map_err(|cause| {
            self.drop_block();
            self.damaged = true;
            DecodeError::bad_record(RecordPosition::Byte(self.start), cause)
        })
    }

    fn finish(&mut self) -> Result<(), String> {
        if self.ended {
            Ok(())
        } else {
            Err("the native trace is cut short: its end marker is missing".to_owned())
        }
    }

    fn warnings(&self) -> Vec<String> {
        let warning = "the trace is partial: its recording stopped before the program did";
        self.recording
            .partial
            .then(|| warning.to_owned())
            .into_iter()
            .collect()
    }

    fn recording(&self) -> Recording {
        Recording {
            partial: self.recording.partial || self.damaged,
            ..self.recording.clone()
        }
    }
}
