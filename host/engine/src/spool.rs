//! Keeps a reference string for further passes, and works out its next uses.

use std::io::{self, Read, Seek, SeekFrom, Write};

use bytemuck::Pod;
use pagemata_base::{Cancellation, OutputError, Result};
use pagemata_sdk::{Kind, PageId, Reference};
use tempfile::SpooledTempFile;

use crate::batch::{BATCH_LEN, Batch, BatchBuf, find_next_uses};

/// A short string stays in memory. A longer one goes to a temporary file that has no name, and so
/// cannot be left behind.
const IN_MEMORY_BYTES: usize = 4 << 20;
/// A reference is one word: its id, which has at most 30 bits, above its kind.
const KIND_BITS: u32 = 2;

/// The ids and kinds of a reference string.
pub struct Spool {
    words: SpooledTempFile,
    len: u64,
    /// For each reference, the time of its page's next use.
    next_uses: Option<SpooledTempFile>,
    /// The next uses of a shorter string are stored in 32 bits.
    narrow_limit: u64,
    scratch: Vec<u32>,
}

impl Default for Spool {
    fn default() -> Self {
        Self {
            words: SpooledTempFile::new(IN_MEMORY_BYTES),
            len: 0,
            next_uses: None,
            narrow_limit: u32::MAX.into(),
            scratch: Vec::new(),
        }
    }
}

impl Spool {
    /// Adds to the end. Every batch is added before the first is read.
    pub fn append(&mut self, batch: Batch) -> Result<(), OutputError> {
        let references = batch.ids.iter().zip(batch.kinds);
        self.scratch.clear();
        self.scratch
            .extend(references.map(|(id, &kind)| id.0 << KIND_BITS | kind as u32));
        self.len += batch.len() as u64;
        self.words
            .write_all(bytemuck::cast_slice(&self.scratch))
            .map_err(spool_error)
    }

    pub fn looks_ahead(&self) -> bool {
        self.next_uses.is_some()
    }

    /// Works out every next use, in one backward pass.
    pub fn look_ahead(&mut self, id_bound: u32, cancellation: &Cancellation) -> Result<()> {
        let mut file = SpooledTempFile::new(IN_MEMORY_BYTES);
        // Filling a long file in memory from its end would first fill it with zeros.
        if self.len > IN_MEMORY_BYTES as u64 / 4 {
            file.roll().map_err(spool_error)?;
        }
        let mut soonest = vec![Reference::NEVER; id_bound as usize];
        let mut ids = Vec::new();
        let mut next_uses = Vec::new();
        for block in (0..self.len.div_ceil(BATCH_LEN as u64)).rev() {
            cancellation.check()?;
            let start = block * BATCH_LEN as u64;
            self.read_words(start, BATCH_LEN)?;
            ids.clear();
            ids.extend(self.scratch.iter().map(id_of));
            next_uses.resize(ids.len(), 0);
            find_next_uses(&ids, start + 1, &mut soonest, &mut next_uses);
            if self.is_narrow() {
                // Truncation keeps every time, and turns `NEVER` into the 32-bit maximum.
                for (narrow, &wide) in self.scratch.iter_mut().zip(&next_uses) {
                    *narrow = wide as u32;
                }
                write_at(&mut file, start, &self.scratch)?;
            } else {
                write_at(&mut file, start, &next_uses)?;
            }
        }
        self.next_uses = Some(file);
        Ok(())
    }

    /// Fills in the ids, kinds and any next uses of an empty batch, with up to `most` references
    /// from index `start`.
    pub fn read(
        &mut self,
        start: u64,
        most: usize,
        into: &mut BatchBuf,
    ) -> Result<(), OutputError> {
        self.read_words(start, most)?;
        into.ids.extend(self.scratch.iter().map(id_of));
        into.references
            .kinds
            .extend(self.scratch.iter().map(kind_of));
        let is_narrow = self.is_narrow();
        let Some(file) = &mut self.next_uses else {
            return Ok(());
        };
        if is_narrow {
            read_at(file, start, &mut self.scratch)?;
            into.next_uses.extend(self.scratch.iter().map(widen));
        } else {
            into.next_uses.resize(into.ids.len(), 0);
            read_at(file, start, &mut into.next_uses)?;
        }
        Ok(())
    }

    fn is_narrow(&self) -> bool {
        self.len < self.narrow_limit
    }

    /// Reads up to `most` words into `scratch`.
    fn read_words(&mut self, start: u64, most: usize) -> Result<(), OutputError> {
        let count = (self.len - start).min(most as u64);
        self.scratch.resize(count as usize, 0);
        read_at(&mut self.words, start, &mut self.scratch)
    }
}

fn id_of(word: &u32) -> PageId {
    PageId(word >> KIND_BITS)
}

fn kind_of(word: &u32) -> Kind {
    Kind::from_code((word % (1 << KIND_BITS)) as u8).unwrap_or_default()
}

fn widen(time: &u32) -> u64 {
    match *time {
        u32::MAX => Reference::NEVER,
        time => time.into(),
    }
}

/// Reads from the element `index` of a file that is an array of `T`.
fn read_at<T: Pod>(
    file: &mut SpooledTempFile,
    index: u64,
    into: &mut [T],
) -> Result<(), OutputError> {
    let offset = index * size_of::<T>() as u64;
    file.seek(SeekFrom::Start(offset)).map_err(spool_error)?;
    file.read_exact(bytemuck::cast_slice_mut(into))
        .map_err(spool_error)
}

fn write_at<T: Pod>(
    file: &mut SpooledTempFile,
    index: u64,
    values: &[T],
) -> Result<(), OutputError> {
    let offset = index * size_of::<T>() as u64;
    file.seek(SeekFrom::Start(offset)).map_err(spool_error)?;
    file.write_all(bytemuck::cast_slice(values))
        .map_err(spool_error)
}

fn spool_error(cause: io::Error) -> OutputError {
    let folder = std::env::temp_dir();
    let target = format!(
        "a temporary copy of the trace in {} (TMPDIR chooses another folder)",
        folder.display()
    );
    OutputError { target, cause }
}

#[cfg(test)]
mod tests {
    use rand_core::{Rng, SeedableRng};

    use super::*;

    fn next_use_by_search(ids: &[PageId], index: usize) -> u64 {
        let next = (index + 1..ids.len()).find(|&later| ids[later] == ids[index]);
        next.map_or(Reference::NEVER, |later| later as u64 + 1)
    }

    #[test]
    fn next_uses_are_those_of_a_forward_search_in_memory_and_on_disk() {
        const PIECE: usize = 7001;
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(2);
        for (len, narrow_limit) in [
            (1, u32::MAX),
            (40_000, u32::MAX),
            (40_000, 0),
            (1_200_000, u32::MAX),
        ] {
            let ids: Vec<_> = (0..len).map(|_| PageId(random.next_u32() % 20)).collect();
            let mut whole = BatchBuf::of_string(&ids);
            for kind in &mut whole.references.kinds {
                *kind = Kind::from_code((random.next_u32() % 3) as u8).unwrap();
            }
            let mut spool = Spool {
                narrow_limit: narrow_limit.into(),
                ..Spool::default()
            };
            spool.append(whole.view()).unwrap();
            spool.look_ahead(20, &Cancellation::default()).unwrap();
            for start in (0..len).step_by(PIECE) {
                let mut piece = BatchBuf::default();
                spool.read(start as u64, PIECE, &mut piece).unwrap();
                let range = start..len.min(start + PIECE);
                assert_eq!(piece.ids, ids[range.clone()]);
                assert_eq!(
                    piece.references.kinds,
                    whole.references.kinds[range.clone()]
                );
                let expected: Vec<_> = range.map(|index| next_use_by_search(&ids, index)).collect();
                assert_eq!(piece.next_uses, expected);
            }
        }
    }
}
