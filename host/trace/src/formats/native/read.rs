//! Reads a native file block by block, and finds the next whole block after a damaged one.

use std::io;
use std::sync::Arc;

use pagemata_base::Recording;

use crate::batch::Accesses;
use crate::decoder::{Advance, Decoder};
use crate::error::{DecodeError, RecordError, RecordPosition};
use crate::formats::native::accesses::BlockDecoder;
use crate::formats::native::header::{self, BLOCK_HEADER_BYTES, BlockHeader, FileHeader};
use crate::formats::native::{events, varint};
use crate::input::buffer::InputBuffer;
use crate::names::Names;

pub struct NativeDecoder {
    header: FileHeader,
    names: Arc<Names>,
    zstd: zstd::bulk::Decompressor<'static>,
    /// The current block, unpacked.
    block: Vec<u8>,
    /// Where the current block starts in the file.
    block_offset: u64,
    /// This is Some while the current block is one of accesses.
    accesses: Option<BlockDecoder>,
    next_block_number: u64,
    space_names_read: u64,
    page_names_read: u64,
    /// True if damage has been reported, and no good block has been found since.
    is_searching: bool,
    has_met_damage: bool,
    has_read_end: bool,
    recording: Recording,
}

impl NativeDecoder {
    pub fn new(header: FileHeader, names: Arc<Names>) -> io::Result<Self> {
        Ok(Self {
            header,
            names,
            zstd: zstd::bulk::Decompressor::new()?,
            block: Vec::new(),
            block_offset: 0,
            accesses: None,
            next_block_number: 0,
            space_names_read: 0,
            page_names_read: 0,
            is_searching: false,
            has_met_damage: false,
            has_read_end: false,
            recording: Recording {
                quantum: header.quantum,
                ..Recording::default()
            },
        })
    }

    fn read_blocks(
        &mut self,
        input: &mut InputBuffer,
        out: &mut Accesses,
    ) -> Result<(), RecordError> {
        loop {
            if let Some(accesses) = &mut self.accesses {
                accesses.decode(&self.block, self.header.fields, out)?;
            }
            if out.is_full() {
                return Ok(());
            }
            self.drop_block();
            if self.next_block(input)? == Advance::NeedsInput {
                return Ok(());
            }
        }
    }

    fn drop_block(&mut self) {
        self.block.clear();
        self.accesses = None;
    }

    /// Takes one block, or passes over some damage.
    fn next_block(&mut self, input: &mut InputBuffer) -> Result<Advance, RecordError> {
        let bytes = input.bytes();
        self.block_offset = input.offset();
        if self.has_read_end && !bytes.is_empty() {
            return self.skip_damage(input, "more data follows the end of the native trace");
        }
        let Some(header) = bytes.first_chunk() else {
            return Ok(Advance::NeedsInput);
        };
        let Some(header) = BlockHeader::from_bytes(header) else {
            return self.skip_damage(input, "a block's header is corrupt");
        };
        let length = BLOCK_HEADER_BYTES + header.packed_bytes as usize;
        let Some(packed) = bytes.get(BLOCK_HEADER_BYTES..length) else {
            return Ok(Advance::NeedsInput);
        };
        if crc32fast::hash(packed) != header.checksum {
            return self.skip_damage(input, "a block is corrupt: its checksum is wrong");
        }

        let expected = self.next_block_number;
        if header.number < expected {
            return self.skip_damage(input, "a block is repeated or out of order");
        }
        // A gap that follows damage has been reported already.
        if header.number > expected && !self.is_searching {
            // This block is good. It stays in the input, where a lenient reading will find it next.
            self.next_block_number = header.number;
            return Err(RecordError(format!("block {expected} is missing")));
        }
        self.is_searching = false;
        self.next_block_number = header.number.saturating_add(1);

        let plain_bytes = header.plain_bytes as usize;
        self.block.reserve_exact(plain_bytes);
        let unpacked = self.zstd.decompress_to_buffer(packed, &mut self.block);
        input.consume(length);
        if unpacked.ok() != Some(plain_bytes) {
            return Err(RecordError::new("a block cannot be unpacked"));
        }
        self.open_block(header.block_type)?;
        Ok(Advance::Consumed)
    }

    /// Moves on to the next byte that could start a block. A stretch of damage is reported once.
    fn skip_damage(
        &mut self,
        input: &mut InputBuffer,
        cause: &str,
    ) -> Result<Advance, RecordError> {
        input.consume(1);
        let rest = input.bytes();
        let next_marker = memchr::memchr(header::BLOCK_MARKER[0], rest).unwrap_or(rest.len());
        input.consume(next_marker);
        if self.is_searching {
            return Ok(Advance::Consumed);
        }
        self.is_searching = true;
        Err(RecordError::new(cause))
    }

    /// Starts on the current block if it holds accesses, and otherwise reads all of it.
    fn open_block(&mut self, block_type: u8) -> Result<(), RecordError> {
        if block_type == header::ACCESSES {
            self.accesses = Some(BlockDecoder::new(&self.block)?);
            return Ok(());
        }
        let block = std::mem::take(&mut self.block);
        let understood = match block_type {
            header::COMMAND => self.read_command(&block),
            header::SPACE_NAMES => read_names(&block, &mut self.space_names_read, |name| {
                self.names.number_space(name).map(u64::from)
            }),
            header::PAGE_NAMES => read_names(&block, &mut self.page_names_read, |name| {
                self.names.number_page(name)
            }),
            header::END => self.read_end(&block),
            // A later version may add blocks that are safe to ignore.
            b'a'..=b'z' => Some(()),
            _ => None,
        };
        understood.ok_or_else(|| {
            RecordError(format!(
                "a block of type `{}` is malformed, or needs a newer pagemata",
                block_type.escape_ascii()
            ))
        })
    }

    /// Returns None if the block is malformed.
    fn read_command(&mut self, block: &[u8]) -> Option<()> {
        self.recording.command = events::decode_command(block)?;
        Some(())
    }

    /// Returns None if the block is malformed.
    fn read_end(&mut self, mut block: &[u8]) -> Option<()> {
        let partial = *block.split_off_first().filter(|&&flag| flag <= 1)?;
        let exit = events::take_exit(&mut block)?;
        let mut gaps = Vec::new();
        while !block.is_empty() && !self.header.is_version_1() {
            let gap = varint::take_string(&mut block)?;
            gaps.push(String::from_utf8_lossy(gap).into_owned());
        }
        self.recording.partial = partial == 1;
        self.recording.exit = exit;
        self.recording.gaps = gaps;
        self.has_read_end = true;
        Some(())
    }
}

/// Gives each name in a block its number, and counts it in `names_read`. Returns None if the block
/// is malformed.
fn read_names(
    mut block: &[u8],
    names_read: &mut u64,
    number_of: impl Fn(&[u8]) -> Result<u64, RecordError>,
) -> Option<()> {
    let first_number = varint::take(&mut block)?;
    if first_number != *names_read {
        // A block of names has been lost, so later pages and spaces go by their numbers.
        return Some(());
    }
    while !block.is_empty() {
        let name = varint::take_string(&mut block)?;
        let is_new = number_of(name).ok()? == *names_read;
        if !is_new {
            return None;
        }
        *names_read += 1;
    }
    Some(())
}

impl Decoder for NativeDecoder {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        if input.offset() == 0 {
            input.consume(self.header.len());
        }
        if let Err(cause) = self.read_blocks(input, out) {
            self.drop_block();
            self.has_met_damage = true;
            let position = RecordPosition::Byte(self.block_offset);
            return Err(DecodeError::skippable(position, cause));
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<(), RecordError> {
        if !self.has_read_end {
            return Err(RecordError::new(
                "the native trace is cut short: its end marker is missing",
            ));
        }
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        // The reader warns of gaps, which say more.
        if !self.recording.partial || !self.recording.gaps.is_empty() {
            return Vec::new();
        }
        vec!["the trace is partial: its recording stopped before the program did".to_owned()]
    }

    fn recording(&self) -> Recording {
        Recording {
            partial: self.recording.partial || self.has_met_damage,
            ..self.recording.clone()
        }
    }
}
