//! The frees of a spool, which are kept by block so that they can be read in either direction.

use std::ops::Range;

use pagemata_base::OutputError;
use pagemata_sdk::PageId;

use super::file::ArrayFile;
use crate::batch::BATCH_LEN;
use crate::frees::{Frees, FreesBuf};

/// The references in a block.
const BLOCK_LEN: u64 = BATCH_LEN as u64;

#[derive(Default)]
pub struct FreeFile {
    /// For each free, the index in its block of the reference that follows it, and its page's id.
    entries: ArrayFile<[u32; 2]>,
    /// The index of each block's first entry, as far as the last block that has one.
    block_starts: ArrayFile<u64>,
    /// The block that was read last, and its entries.
    cached_block: Option<u64>,
    cached: Vec<[u32; 2]>,
}

impl FreeFile {
    pub fn is_empty(&self) -> bool {
        self.entries.len() == 0
    }

    /// Adds the frees of a batch whose first reference has the index `start` in the spool.
    pub fn append(&mut self, start: u64, frees: Frees) -> Result<(), OutputError> {
        if frees.is_empty() {
            return Ok(());
        }
        let mut entries = Vec::with_capacity(frees.len());
        for free in frees.iter() {
            let before = start + free.before as u64;
            while self.block_starts.len() <= before / BLOCK_LEN {
                let first_entry = self.entries.len() + entries.len() as u64;
                self.block_starts.append(&[first_entry])?;
            }
            entries.push([(before % BLOCK_LEN) as u32, free.page.0]);
        }
        self.entries.append(&entries)
    }

    /// Fills an empty column with the frees of these references.
    pub fn read(&mut self, references: Range<u64>, into: &mut FreesBuf) -> Result<(), OutputError> {
        let end_block = references.end.div_ceil(BLOCK_LEN);
        for block in references.start / BLOCK_LEN..end_block.min(self.block_starts.len()) {
            self.load(block)?;
            let before = |entry: &[u32; 2]| block * BLOCK_LEN + u64::from(entry[0]);
            let count_before = |index| self.cached.partition_point(|entry| before(entry) < index);
            let wanted = count_before(references.start)..count_before(references.end);
            for entry in &self.cached[wanted] {
                let index = before(entry) - references.start;
                into.push(index as usize, PageId(entry[1]));
            }
        }
        Ok(())
    }

    fn load(&mut self, block: u64) -> Result<(), OutputError> {
        if self.cached_block == Some(block) {
            return Ok(());
        }
        let mut starts = Vec::new();
        self.block_starts.read_at(block, 2, &mut starts)?;
        let end = starts.get(1).copied().unwrap_or(self.entries.len());
        let count = (end - starts[0]) as usize;
        self.entries.read_at(starts[0], count, &mut self.cached)?;
        self.cached_block = Some(block);
        Ok(())
    }
}
