//! Consecutive references with their dense ids.

use std::ops::Range;

use pagemata_base::References;
use pagemata_sdk::{Kind, PageId, PageNumber, Reference, prefetch};

/// The most references in one batch. Its columns and one run's outputs then fit in a core's
/// second-level cache.
pub const BATCH_LEN: usize = 16_384;
/// How many references ahead a page's entry is prefetched. A cache miss takes as long as about this
/// many lookups that hit.
pub(crate) const PREFETCH_DISTANCE: usize = 64;

/// A view of consecutive references. The columns have one length, but `next_uses` is empty without
/// look-ahead.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    pub ids: &'a [PageId],
    pub pages: &'a [PageNumber],
    pub spaces: &'a [u32],
    pub kinds: &'a [Kind],
    /// Times count from 1 at the first simulated reference, warm-up included.
    pub next_uses: &'a [u64],
    /// Above every id in this batch and in the earlier ones.
    pub id_bound: u32,
    /// False during the warm-up. No batch straddles the end of the warm-up.
    pub counted: bool,
}

impl Batch<'_> {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self {
            ids: &self.ids[range.clone()],
            pages: &self.pages[range.clone()],
            spaces: &self.spaces[range.clone()],
            kinds: &self.kinds[range.clone()],
            next_uses: self.next_uses.get(range).unwrap_or_default(),
            ..*self
        }
    }
}

/// The owner of a [`Batch`].
#[derive(Clone, Debug, Default)]
pub struct BatchBuf {
    pub ids: Vec<PageId>,
    pub references: References,
    pub next_uses: Vec<u64>,
    pub id_bound: u32,
    pub counted: bool,
}

impl BatchBuf {
    /// A whole reference string of reads, with its next uses, in which each page's number is its
    /// id.
    pub fn of_string(string: &[PageId]) -> Self {
        let mut batch = Self::default();
        batch.set_reads(string);
        batch.add_next_uses(string.len().max(1));
        batch
    }

    /// Replaces the content with counted reads, in which each page's number is its id.
    pub fn set_reads(&mut self, ids: &[PageId]) {
        self.clear();
        self.ids.extend(ids);
        self.references.push_reads(ids.iter().map(|id| id.0.into()));
        self.id_bound = id_bound_of(ids);
        self.counted = true;
    }

    /// Works out the next uses, taking the content for separate strings of `length`, end to end.
    pub fn add_next_uses(&mut self, length: usize) {
        self.next_uses.resize(self.ids.len(), 0);
        let mut soonest = vec![0; self.id_bound as usize];
        let strings = self.ids.chunks(length);
        for (string, next_uses) in strings.zip(self.next_uses.chunks_mut(length)) {
            soonest.fill(Reference::NEVER);
            find_next_uses(string, 1, &mut soonest, next_uses);
        }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn view(&self) -> Batch<'_> {
        Batch {
            ids: &self.ids,
            pages: &self.references.pages,
            spaces: &self.references.spaces,
            kinds: &self.references.kinds,
            next_uses: &self.next_uses,
            id_bound: self.id_bound,
            counted: self.counted,
        }
    }

    pub fn clear(&mut self) {
        self.ids.clear();
        self.references.clear();
        self.next_uses.clear();
    }

    pub fn extend(&mut self, batch: Batch) {
        self.ids.extend(batch.ids);
        self.references.pages.extend(batch.pages);
        self.references.spaces.extend(batch.spaces);
        self.references.kinds.extend(batch.kinds);
        self.next_uses.extend(batch.next_uses);
        self.id_bound = self.id_bound.max(batch.id_bound);
    }
}

/// The least number that is above all of `ids`.
pub(crate) fn id_bound_of(ids: &[PageId]) -> u32 {
    ids.iter().map(|id| id.0 + 1).max().unwrap_or(0)
}

/// One step of the backward pass over a string. On entry, `soonest` holds each page's first use
/// after `ids`. On return it holds the first use from the start of `ids`.
pub(crate) fn find_next_uses(
    ids: &[PageId],
    first_time: u64,
    soonest: &mut [u64],
    next_uses: &mut [u64],
) {
    for (index, (id, next_use)) in ids.iter().zip(next_uses).enumerate().rev() {
        if let Some(earlier) = ids.get(index.wrapping_sub(PREFETCH_DISTANCE)) {
            prefetch(soonest, earlier.index());
        }
        *next_use = soonest[id.index()];
        soonest[id.index()] = first_time + index as u64;
    }
}
