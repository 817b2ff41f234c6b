//! Writes a native file as a stream, in constant memory.

use std::io::{self, Write};
use std::sync::Arc;

use pagemata_base::Recording;

use crate::access::{Access, RecordFields};
use crate::event::Event;
use crate::formats::native::accesses::BlockEncoder;
pub use crate::formats::native::accesses::MAX_ACCESSES_AT_ONCE;
use crate::formats::native::header::{self, BlockHeader, FileHeader};
use crate::formats::native::{events, varint};
use crate::names::Names;

/// A block is closed once it holds 1.5 MiB. That is enough for zstd to find the loops, and little
/// to lose to damage.
const TARGET_BLOCK_BYTES: usize = 1536 << 10;
const ZSTD_LEVEL: i32 = 7;
const QUICK_ZSTD_LEVEL: i32 = 1;

pub struct NativeWriter<W> {
    out: W,
    names: Arc<Names>,
    zstd: zstd::bulk::Compressor<'static>,
    accesses: BlockEncoder,
    /// The last block of accesses. It is kept for its memory.
    block: Vec<u8>,
    blocks_written: u64,
    space_names_written: u64,
    page_names_written: u64,
}

impl<W: Write> NativeWriter<W> {
    /// `names` are those of the trace that the accesses come from. Of `recording` it
    /// takes the command and the quantum.
    pub fn new(
        mut out: W,
        fields: RecordFields,
        names: Arc<Names>,
        recording: &Recording,
    ) -> io::Result<Self> {
        out.write_all(&FileHeader::new(fields, recording.quantum).to_bytes())?;
        let mut writer = Self {
            out,
            names,
            zstd: zstd::bulk::Compressor::new(ZSTD_LEVEL)?,
            accesses: BlockEncoder::new(),
            block: Vec::new(),
            blocks_written: 0,
            space_names_written: 0,
            page_names_written: 0,
        };
        if !recording.command.is_empty() {
            let block = events::encode_command(&recording.command);
            writer.write_block(header::COMMAND, &block)?;
        }
        Ok(writer)
    }

    /// There are at most [`MAX_ACCESSES_AT_ONCE`].
    pub fn write(&mut self, accesses: impl Iterator<Item = Access>) -> io::Result<()> {
        self.accesses.add_accesses(accesses);
        self.write_block_if_full()
    }

    /// The trace's fields must allow events.
    pub fn write_event(&mut self, space: u32, event: &Event) -> io::Result<()> {
        self.accesses.add_event(space, event);
        self.write_block_if_full()
    }

    fn write_block_if_full(&mut self) -> io::Result<()> {
        if self.accesses.encoded_bytes() >= TARGET_BLOCK_BYTES {
            self.write_pending_accesses()?;
        }
        Ok(())
    }

    pub fn pack_quickly(&mut self) -> io::Result<()> {
        self.zstd.set_compression_level(QUICK_ZSTD_LEVEL)
    }

    /// Hands on all that has been written, in whole blocks.
    pub fn flush(&mut self) -> io::Result<()> {
        self.write_pending_accesses()?;
        self.out.flush()
    }

    /// Ends the file with what `recording` says of its program's end.
    pub fn finish(mut self, recording: &Recording) -> io::Result<W> {
        self.write_pending_accesses()?;
        let mut block = vec![u8::from(recording.partial)];
        events::put_exit(&mut block, recording.exit);
        for gap in &recording.gaps {
            varint::put_string(&mut block, gap.as_bytes());
        }
        self.write_block(header::END, &block)?;
        self.out.flush()?;
        Ok(self.out)
    }

    /// Writes the pending accesses, after the names that they need.
    fn write_pending_accesses(&mut self) -> io::Result<()> {
        if self.accesses.encoded_bytes() == 0 {
            return Ok(());
        }
        while let Some(block) = block_of_names(
            &self.names,
            Names::space_name,
            &mut self.space_names_written,
        ) {
            self.write_block(header::SPACE_NAMES, &block)?;
        }
        while let Some(block) =
            block_of_names(&self.names, Names::page_name, &mut self.page_names_written)
        {
            self.write_block(header::PAGE_NAMES, &block)?;
        }
        let mut block = std::mem::take(&mut self.block);
        self.accesses.end_block(&mut block);
        self.write_block(header::ACCESSES, &block)?;
        self.block = block;
        Ok(())
    }

    pub fn write_block(&mut self, block_type: u8, plain: &[u8]) -> io::Result<()> {
        let packed = self.zstd.compress(plain)?;
        // Blocks of every other type are closed long before they reach the limit.
        if packed.len().max(plain.len()) > header::MAX_BLOCK_BYTES {
            return Err(io::Error::other(
                "the command line is too long for a native trace",
            ));
        }
        let header = BlockHeader {
            block_type,
            number: self.blocks_written,
            packed_bytes: packed.len() as u32,
            plain_bytes: plain.len() as u32,
            checksum: crc32fast::hash(&packed),
        };
        self.blocks_written += 1;
        self.out.write_all(&header.to_bytes())?;
        self.out.write_all(&packed)
    }
}

/// Makes a block of the next names that are not written yet, if there are any, and counts them in
/// `names_written`.
fn block_of_names(
    names: &Names,
    name_of: fn(&Names, u64) -> Option<Vec<u8>>,
    names_written: &mut u64,
) -> Option<Vec<u8>> {
    let first_number = *names_written;
    let mut block = Vec::new();
    varint::put(&mut block, first_number);
    while block.len() < TARGET_BLOCK_BYTES
        && let Some(name) = name_of(names, *names_written)
    {
        varint::put_string(&mut block, &name);
        *names_written += 1;
    }
    (*names_written > first_number).then_some(block)
}
