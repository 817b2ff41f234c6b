//! Keeps a reference string for further passes, and works out its next uses.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use pagemata_sdk::{Kind, PageId, Reference};
use tempfile::SpooledTempFile;

use super::{BATCH_LEN, Batch, BatchBuf, batch};

/// A short string stays in memory. A longer one goes to a temporary file that has no name, and so cannot be left behind.
const IN_MEMORY: usize = 4 << 20;
/// A reference is one word: its id, which has at most 30 bits, above its kind.
const KIND_BITS: u32 = 2;

/// The ids and kinds of a reference string.
pub struct Spool {
    words: SpooledTempFile,
    len: u64,
    /// For each reference, the time of its page's next use.
    next_uses: Option<SpooledTempFile>,
    /// The longest string whose next uses are stored in 32 bits.
    narrow_limit: u64,
    scratch: Vec<u32>,
}

impl Spool {
    pub fn new() -> Self {
        let narrow_limit = u32::MAX.into();
        Self {
            words: SpooledTempFile::new(IN_MEMORY),
            len: 0,
            next_uses: None,
            narrow_limit,
            scratch: Vec::new(),
        }
    }

    /// Adds to the end. Every batch is added before the first is read.
    pub fn append(&mut self, batch: Batch) -> io::Result<()> {
        self.scratch.clear();
        self.scratch.extend(
            batch
                .ids
                .iter()
                .zip(batch.kinds)
                .map(|(id, &kind)| id.0 << KIND_BITS | kind as u32),
        );
        self.len += batch.len() as u64;
        self.words.write_all(bytemuck::cast_slice(&self.scratch))
    }

    pub fn looks_ahead(&self) -> bool {
        self.next_uses.is_some()
    }

    /// Works out every next use in one backward pass. `go_on` is asked between its steps, and may end it with an error.
    pub fn look_ahead(
        &mut self,
        id_bound: u32,
        mut go_on: impl FnMut() -> io::Result<()>,
    ) -> io::Result<()> {
        // Filling a file in memory from its end would first fill it with zeros.
        let mut file = SpooledTempFile::new(IN_MEMORY);
        if self.len > IN_MEMORY as u64 / 4 {
            file.roll()?;
        }
        let mut soonest = vec![Reference::NEVER; id_bound as usize];
        let (mut ids, mut next_uses) = (Vec::new(), Vec::new());
        for block in (0..self.len.div_ceil(BATCH_LEN as u64)).rev() {
            go_on()?;
            let start = block * BATCH_LEN as u64;
            self.read_words(start..self.len.min(start + BATCH_LEN as u64))?;
            ids.clear();
            ids.extend(self.scratch.iter().map(|word| PageId(word >> KIND_BITS)));
            next_uses.resize(ids.len(), 0);
            batch::next_uses(&ids, start + 1, &mut soonest, &mut next_uses);
            if self.is_narrow() {
                // Truncation keeps every time, and turns `NEVER` into the 32-bit maximum.
                self.scratch
                    .iter_mut()
                    .zip(&next_uses)
                    .for_each(|(narrow, &wide)| *narrow = wide as u32);
                file.seek(SeekFrom::Start(start * 4))?;
                file.write_all(bytemuck::cast_slice(&self.scratch))?;
            } else {
                file.seek(SeekFrom::Start(start * 8))?;
                file.write_all(bytemuck::cast_slice(&next_uses))?;
            }
        }
        self.next_uses = Some(file);
        Ok(())
    }

    /// Fills in the ids, kinds and any next uses of an empty batch, with up to `most` references from index `start`.
    pub fn read(&mut self, start: u64, most: usize, into: &mut BatchBuf) -> io::Result<()> {
        self.read_words(start..self.len.min(start + most as u64))?;
        into.ids
            .extend(self.scratch.iter().map(|word| PageId(word >> KIND_BITS)));
        let kind =
            |word: &u32| Kind::from_code((word % (1 << KIND_BITS)) as u8).unwrap_or_default();
        into.references.kinds.extend(self.scratch.iter().map(kind));
        let narrow = self.is_narrow();
        let Some(file) = &mut self.next_uses else {
            return Ok(());
        };
        if narrow {
            file.seek(SeekFrom::Start(start * 4))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut self.scratch))?;
            let widen = |&time: &u32| {
                if time == u32::MAX {
                    Reference::NEVER
                } else {
                    time.into()
                }
            };
            into.next_uses.extend(self.scratch.iter().map(widen));
            Ok(())
        } else {
            into.next_uses.resize(into.ids.len(), 0);
            file.seek(SeekFrom::Start(start * 8))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut into.next_uses))
        }
    }

    fn is_narrow(&self) -> bool {
        self.len < self.narrow_limit
    }

    fn read_words(&mut self, range: Range<u64>) -> io::Result<()> {
        self.scratch.resize((range.end - range.start) as usize, 0);
        self.words.seek(SeekFrom::Start(range.start * 4))?;
        self.words
            .read_exact(bytemuck::cast_slice_mut(&mut self.scratch))
    }
}

#[cfg(test)]
mod tests {
    use rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn next_uses_are_those_of_a_forward_search_in_memory_and_on_disk() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(2);
        for (len, narrow_limit) in [
            (1, u32::MAX),
            (40_000, u32::MAX),
            (40_000, 0),
            (1_200_000, u32::MAX),
        ] {
            let ids: Vec<_> = (0..len).map(|_| PageId(random.next_u32() % 20)).collect();
            let mut whole = BatchBuf::of_string(&ids);
            whole
                .references
                .kinds
                .iter_mut()
                .for_each(|kind| *kind = Kind::from_code((random.next_u32() % 3) as u8).unwrap());
            let mut spool = Spool {
                narrow_limit: narrow_limit.into(),
                ..Spool::new()
            };
            spool.append(whole.view()).unwrap();
            spool.look_ahead(20, || Ok(())).unwrap();
            for start in (0..len).step_by(7001) {
                let mut part = BatchBuf::default();
                spool.read(start as u64, 7001, &mut part).unwrap();
                let range = start..len.min(start + 7001);
                assert_eq!(part.ids, ids[range.clone()]);
                assert_eq!(part.references.kinds, whole.references.kinds[range.clone()]);
                let search = |i: usize| {
                    (i + 1..len)
                        .find(|&j| ids[j] == ids[i])
                        .map_or(Reference::NEVER, |j| j as u64 + 1)
                };
                assert_eq!(part.next_uses, range.map(search).collect::<Vec<_>>());
            }
        }
    }
}
