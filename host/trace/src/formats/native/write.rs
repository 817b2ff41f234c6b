//! Writes a native file as a stream, in constant memory.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use pagemata_base::ProgramExit;

use crate::access::{Access, RecordFields};
use crate::formats::native::accesses::BlockEncoder;
use crate::formats::native::header::{self, BlockHeader};
use crate::formats::native::varint;
use crate::names::Names;

/// A block is closed once it holds 1.5 MiB. That is enough for zstd to find the loops, and little
/// to lose to damage.
const TARGET_BLOCK_BYTES: usize = 1536 << 10;
const ZSTD_LEVEL: i32 = 7;

pub struct NativeWriter<W> {
    out: W,
    names: Arc<Names>,
    zstd: zstd::bulk::Compressor<'static>,
    accesses: BlockEncoder,
    blocks_written: u64,
    space_names_written: u64,
    page_names_written: u64,
}

impl<W: Write> NativeWriter<W> {
    /// `names` are those of the trace that the accesses come from. `command` is the recorded
    /// program's, and is empty if there is none.
    pub fn new(
        mut out: W,
        fields: RecordFields,
        names: Arc<Names>,
        command: &[OsString],
    ) -> io::Result<Self> {
        out.write_all(&header::file_header(fields))?;
        let mut writer = Self {
            out,
            names,
            zstd: zstd::bulk::Compressor::new(ZSTD_LEVEL)?,
            accesses: BlockEncoder::default(),
            blocks_written: 0,
            space_names_written: 0,
            page_names_written: 0,
        };
        if !command.is_empty() {
            let mut block = Vec::new();
            for word in command {
                varint::put_string(&mut block, word.as_bytes());
            }
            writer.write_block(header::COMMAND, &block)?;
        }
        Ok(writer)
    }

    #[inline]
    pub fn write(&mut self, access: Access) -> io::Result<()> {
        self.accesses.add(access);
        if self.accesses.encoded_bytes() >= TARGET_BLOCK_BYTES {
            self.write_pending_accesses()?;
        }
        Ok(())
    }

    /// Ends the file. `partial` says that the recording stopped before its program did.
    pub fn finish(mut self, exit: Option<ProgramExit>, partial: bool) -> io::Result<W> {
        self.write_pending_accesses()?;
        let (exit_type, exit_value) = match exit {
            None => (header::EXIT_UNKNOWN, 0),
            Some(ProgramExit::Code(code)) => (header::EXIT_CODE, code),
            Some(ProgramExit::Signal(signal)) => (header::EXIT_SIGNAL, signal),
        };
        let mut block = vec![u8::from(partial), exit_type];
        block.extend(exit_value.to_le_bytes());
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
        let block = std::mem::take(&mut self.accesses).into_block();
        self.write_block(header::ACCESSES, &block)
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
        self.out.write_all(&[header.to_bytes(), packed].concat())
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
