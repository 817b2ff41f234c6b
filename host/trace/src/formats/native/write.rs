//! Writes a native file as a stream, in constant memory.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use super::accesses::Encoder;
use super::header::{self, BlockHeader};
use super::varint;
use crate::{Access, Names, ProgramExit, RecordFields};

/// A block is closed once it holds this much: enough for zstd to find the loops, and little to lose to damage.
const BLOCK_TARGET: usize = 3 << 19;
const LEVEL: i32 = 7;

pub struct NativeWriter<W> {
    out: W,
    names: Arc<Names>,
    zstd: zstd::bulk::Compressor<'static>,
    accesses: Encoder,
    sequence: u64,
    /// How many names of spaces and of pages are written.
    named: [u64; 2],
}

impl<W: Write> NativeWriter<W> {
    /// `names` are those of the trace that the accesses come from. `command` is the recorded program's, or empty.
    pub fn new(
        mut out: W,
        layout: RecordFields,
        names: Arc<Names>,
        command: &[OsString],
    ) -> io::Result<Self> {
        out.write_all(&header::file_header(layout))?;
        let zstd = zstd::bulk::Compressor::new(LEVEL)?;
        let mut writer = Self {
            out,
            names,
            zstd,
            accesses: Encoder::default(),
            sequence: 0,
            named: [0; 2],
        };
        if !command.is_empty() {
            let mut plain = Vec::new();
            command
                .iter()
                .for_each(|word| varint::put_string(&mut plain, word.as_bytes()));
            writer.block(header::COMMAND, &plain)?;
        }
        Ok(writer)
    }

    #[inline]
    pub fn write(&mut self, access: Access) -> io::Result<()> {
        self.accesses.add(access);
        if self.accesses.len() >= BLOCK_TARGET {
            self.close_block()
        } else {
            Ok(())
        }
    }

    /// Ends the file. `partial` says that the recording stopped before its program did.
    pub fn finish(mut self, exit: Option<ProgramExit>, partial: bool) -> io::Result<W> {
        self.close_block()?;
        let (how, value) = match exit {
            None => (0, 0),
            Some(ProgramExit::Code(code)) => (1, code),
            Some(ProgramExit::Signal(signal)) => (2, signal),
        };
        self.block(
            header::END,
            &[&[partial.into(), how][..], &value.to_le_bytes()].concat(),
        )?;
        self.out.flush()?;
        Ok(self.out)
    }

    /// Writes the pending accesses, after the names that they need.
    fn close_block(&mut self) -> io::Result<()> {
        if self.accesses.len() == 0 {
            return Ok(());
        }
        self.new_names(header::SPACE_NAMES, Names::space)?;
        self.new_names(header::PAGE_NAMES, Names::page)?;
        let block = std::mem::take(&mut self.accesses).into_block();
        self.block(header::ACCESSES, &block)
    }

    fn new_names(&mut self, kind: u8, name: fn(&Names, u64) -> Option<Vec<u8>>) -> io::Result<()> {
        let index = usize::from(kind == header::PAGE_NAMES);
        while name(&self.names, self.named[index]).is_some() {
            let mut plain = Vec::new();
            varint::put(&mut plain, self.named[index]);
            while plain.len() < BLOCK_TARGET
                && let Some(name) = name(&self.names, self.named[index])
            {
                varint::put_string(&mut plain, &name);
                self.named[index] += 1;
            }
            self.block(kind, &plain)?;
        }
        Ok(())
    }

    pub(crate) fn block(&mut self, kind: u8, plain: &[u8]) -> io::Result<()> {
        let packed = self.zstd.compress(plain)?;
        if packed.len().max(plain.len()) > header::BLOCK_BYTES {
            return Err(io::Error::other(
                "the command line is too long for a native trace",
            ));
        }
        let (packed_bytes, plain_bytes) = (packed.len() as u32, plain.len() as u32);
        let header = BlockHeader {
            kind,
            sequence: self.sequence,
            packed_bytes,
            plain_bytes,
            checksum: crc32fast::hash(&packed),
        };
        self.sequence += 1;
        self.out.write_all(&[header.to_bytes(), packed].concat())
    }
}
