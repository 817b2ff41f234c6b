//! The spool's references, and the backward pass over them.

use pagemata_base::{Cancellation, OutputError, Result};
use pagemata_sdk::{Kind, PageId, Reference};

use super::file::ArrayFile;
use super::frees::FreeFile;
use super::next_uses::NextUseFile;
use crate::batch::{BATCH_LEN, Batch, BatchBuf, find_next_uses};
use crate::frees::FreesBuf;

/// A reference is one word: its id, which has at most 30 bits, above its kind.
const KIND_BITS: u32 = 2;

/// The ids, kinds and frees of a reference string.
pub struct Spool {
    words: ArrayFile<u32>,
    frees: FreeFile,
    next_uses: Option<NextUseFile>,
    /// None unless there are frees.
    next_uses_without_frees: Option<NextUseFile>,
    /// The next uses of a shorter string are stored in 32 bits.
    narrow_limit: u64,
    scratch: Vec<u32>,
}

impl Default for Spool {
    fn default() -> Self {
        Self {
            words: ArrayFile::default(),
            frees: FreeFile::default(),
            next_uses: None,
            next_uses_without_frees: None,
            narrow_limit: u32::MAX.into(),
            scratch: Vec::new(),
        }
    }
}

impl Spool {
    /// Adds to the end. Every batch is added before the first is read.
    pub fn append(&mut self, batch: Batch) -> Result<(), OutputError> {
        self.frees.append(self.words.len(), batch.frees)?;
        let references = batch.ids.iter().zip(batch.kinds);
        self.scratch.clear();
        self.scratch
            .extend(references.map(|(id, &kind)| id.0 << KIND_BITS | kind as u32));
        self.words.append(&self.scratch)
    }

    pub fn looks_ahead(&self) -> bool {
        self.next_uses.is_some()
    }

    /// Works out every next use. If there are frees, it does so both with them and without.
    pub fn look_ahead(&mut self, id_bound: u32, cancellation: &Cancellation) -> Result<()> {
        if !self.frees.is_empty() {
            self.next_uses_without_frees =
                Some(self.pass_backward(false, id_bound, cancellation)?);
        }
        self.next_uses = Some(self.pass_backward(true, id_bound, cancellation)?);
        Ok(())
    }

    fn pass_backward(
        &mut self,
        with_frees: bool,
        id_bound: u32,
        cancellation: &Cancellation,
    ) -> Result<NextUseFile> {
        let len = self.words.len();
        let mut file = NextUseFile::new(len, len < self.narrow_limit)?;
        let mut soonest = vec![Reference::NEVER; id_bound as usize];
        let mut ids = Vec::new();
        let mut frees = FreesBuf::default();
        let mut next_uses = Vec::new();
        for block in (0..len.div_ceil(BATCH_LEN as u64)).rev() {
            cancellation.check()?;
            let start = block * BATCH_LEN as u64;
            self.words.read_at(start, BATCH_LEN, &mut self.scratch)?;
            ids.clear();
            ids.extend(self.scratch.iter().map(id_of));
            frees.clear();
            if with_frees {
                self.frees
                    .read(start..start + ids.len() as u64, &mut frees)?;
            }
            next_uses.resize(ids.len(), 0);
            find_next_uses(&ids, frees.view(), start + 1, &mut soonest, &mut next_uses);
            file.write_at(start, &next_uses)?;
        }
        Ok(file)
    }

    /// Fills in the ids, kinds, frees and any next uses of an empty batch, with up to `most`
    /// references from index `start`.
    pub fn read(
        &mut self,
        start: u64,
        most: usize,
        into: &mut BatchBuf,
    ) -> Result<(), OutputError> {
        self.words.read_at(start, most, &mut self.scratch)?;
        into.ids.extend(self.scratch.iter().map(id_of));
        into.references
            .kinds
            .extend(self.scratch.iter().map(kind_of));
        let end = start + into.len() as u64;
        self.frees.read(start..end, &mut into.frees)?;
        if let Some(file) = &mut self.next_uses {
            file.read_at(start, most, &mut into.next_uses)?;
        }
        if let Some(file) = &mut self.next_uses_without_frees {
            file.read_at(start, most, &mut into.next_uses_without_frees)?;
        }
        Ok(())
    }
}

fn id_of(word: &u32) -> PageId {
    PageId(word >> KIND_BITS)
}

fn kind_of(word: &u32) -> Kind {
    Kind::from_code((word % (1 << KIND_BITS)) as u8).unwrap_or_default()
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
