//! Tells whether two passes over a source gave the same references.

use crc32fast::Hasher;
use pagemata_base::Vectors;
use pagemata_engine::Batch;

/// It covers all that a result depends on, and not where the batches end.
#[derive(Default)]
pub struct Fingerprint {
    references: Hasher,
    frees: Hasher,
    length: u64,
    /// Room for a batch's references, a word each.
    words: Vec<u32>,
}

impl Fingerprint {
    pub fn add(&mut self, batch: Batch) {
        self.words.resize(batch.len(), 0);
        Vectors::widest().run(
            #[inline(always)]
            || {
                for ((word, id), &kind) in self.words.iter_mut().zip(batch.ids).zip(batch.kinds) {
                    *word = id.0 << 2 | kind as u32;
                }
            },
        );
        self.references.update(bytemuck::cast_slice(&self.words));
        for free in batch.frees.iter() {
            let record = [self.length + free.before as u64, free.page.0.into()];
            self.frees.update(bytemuck::cast_slice(&record));
        }
        self.length += batch.len() as u64;
    }

    pub fn finish(self) -> [u32; 2] {
        [self.references.finalize(), self.frees.finalize()]
    }
}
