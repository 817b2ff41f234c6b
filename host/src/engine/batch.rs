//! Consecutive references with their dense ids.

use std::ops::Range;

use pagemata_sdk::{Kind, PageId, PageNumber, Reference, prefetch};

use crate::model::References;

/// The most references in one batch. Its columns and one run's outputs then fit in a core's second-level cache.
pub const BATCH_LEN: usize = 16_384;

/// A view of consecutive references. The columns have one length, but `next_uses` is empty without look-ahead.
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
    /// False during the warm-up. No batch straddles its end.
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
    /// A whole short reference string of reads, with its next uses, in which each page's number is its id.
    pub fn of_string(string: &[PageId]) -> Self {
        let mut batch = Self::default();
        batch.hold_strings(string, Some(string.len().max(1)));
        batch
    }

    /// Holds short strings like that, end to end. They have next uses if their one `length` is given.
    pub fn hold_strings(&mut self, strings: &[PageId], length: Option<usize>) {
        self.clear();
        self.ids.extend(strings);
        self.references
            .pages
            .extend(strings.iter().map(|id| PageNumber(id.0.into())));
        self.references.spaces.resize(strings.len(), 0);
        self.references.kinds.resize(strings.len(), Kind::Read);
        (self.id_bound, self.counted) =
            (strings.iter().map(|id| id.0 + 1).max().unwrap_or(0), true);
        let Some(length) = length else { return };
        self.next_uses.resize(strings.len(), 0);
        let mut soonest = vec![0; self.id_bound as usize];
        for (string, into) in strings
            .chunks(length)
            .zip(self.next_uses.chunks_mut(length))
        {
            soonest.fill(Reference::NEVER);
            next_uses(string, 1, &mut soonest, into);
        }
    }

    pub fn view(&self) -> Batch<'_> {
        let References {
            pages,
            spaces,
            kinds,
        } = &self.references;
        let (id_bound, counted) = (self.id_bound, self.counted);
        Batch {
            ids: &self.ids,
            pages,
            spaces,
            kinds,
            next_uses: &self.next_uses,
            id_bound,
            counted,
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

/// One step of the backward pass over a string. `soonest` holds each page's first use after `ids`, and is moved back
/// to before them.
pub(super) fn next_uses(ids: &[PageId], first_time: u64, soonest: &mut [u64], into: &mut [u64]) {
    for (index, (id, next)) in ids.iter().zip(into).enumerate().rev() {
        ids.get(index.wrapping_sub(64))
            .inspect(|sooner| prefetch(soonest, sooner.index()));
        *next = std::mem::replace(&mut soonest[id.index()], first_time + index as u64);
    }
}
