//! A list of a histogram's bins, of which all but the first go to disk.

use pagemata_base::{Claim, MemoryBudget, Result, ScratchFile};

/// Bins are stored and read in blocks of so many.
pub const BLOCK_LEN: usize = 256;
/// So many blocks are written at a time.
const WRITE_BLOCKS: usize = 16;

/// A value, and how often it occurs.
#[derive(Clone, Copy)]
pub struct Bin {
    pub value: u64,
    pub count: u64,
}

/// A bin as it is stored: its value, and then its count.
type Words = [u64; 2];

pub struct BinList {
    /// The first bins. It is a whole number of blocks if any come after it.
    held: Vec<Words>,
    most_held: usize,
    file: ScratchFile,
    /// The bins in the file, which are a whole number of blocks.
    stored: usize,
    /// The bins after those in the file.
    unwritten: Vec<Words>,
    claim: Claim,
}

impl BinList {
    /// It holds up to `held_bytes` in memory.
    pub fn new(held_bytes: usize, budget: &MemoryBudget) -> Self {
        Self {
            held: Vec::new(),
            most_held: held_bytes / size_of::<Words>() / BLOCK_LEN * BLOCK_LEN,
            file: ScratchFile::new(budget),
            stored: 0,
            unwritten: Vec::new(),
            claim: budget.claim(),
        }
    }

    pub fn len(&self) -> usize {
        self.held.len() + self.stored + self.unwritten.len()
    }

    #[inline]
    pub fn push(&mut self, Bin { value, count }: Bin) -> Result<()> {
        if self.held.len() < self.most_held {
            self.held.push([value, count]);
            if self.held.len().is_multiple_of(BLOCK_LEN) {
                self.claim.set(size_of_val(&self.held[..]) as u64);
            }
            return Ok(());
        }
        self.unwritten.push([value, count]);
        if self.unwritten.len() == WRITE_BLOCKS * BLOCK_LEN {
            self.file.append(bytemuck::cast_slice(&self.unwritten))?;
            self.stored += self.unwritten.len();
            self.unwritten.clear();
        }
        Ok(())
    }

    /// The bins of the block with this index. The last block may be short.
    pub fn block(&self, index: usize) -> Result<impl Iterator<Item = Bin> + use<>> {
        let start = index * BLOCK_LEN;
        let len = BLOCK_LEN.min(self.len() - start);
        let mut block = vec![[0; 2]; len];
        if start < self.held.len() {
            block.copy_from_slice(&self.held[start..][..len]);
        } else if start < self.held.len() + self.stored {
            let offset = (start - self.held.len()) * size_of::<Words>();
            self.file
                .read_at(offset as u64, bytemuck::cast_slice_mut(&mut block))?;
        } else {
            let start = start - self.held.len() - self.stored;
            block.copy_from_slice(&self.unwritten[start..][..len]);
        }
        Ok(block.into_iter().map(|[value, count]| Bin { value, count }))
    }

    pub fn reader(&self) -> BinReader<'_> {
        BinReader {
            list: self,
            next_block: 0,
            rest: Vec::new(),
        }
    }
}

/// Reads a list from its start.
pub struct BinReader<'a> {
    list: &'a BinList,
    next_block: usize,
    /// What is left of the current block, last bin first.
    rest: Vec<Bin>,
}

impl BinReader<'_> {
    #[inline]
    pub fn next(&mut self) -> Result<Option<Bin>> {
        if self.rest.is_empty() && self.next_block * BLOCK_LEN < self.list.len() {
            self.rest.extend(self.list.block(self.next_block)?);
            self.rest.reverse();
            self.next_block += 1;
        }
        Ok(self.rest.pop())
    }
}
