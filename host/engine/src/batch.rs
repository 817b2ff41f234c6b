//! Consecutive references with their dense ids.

use std::ops::Range;
use std::sync::{Arc, Weak};

use pagemata_base::References;
use pagemata_sdk::{Kind, PageId, PageNumber, Reference, prefetch};

use crate::blocks::Blocks;
use crate::frees::{Frees, FreesBuf, Segment};

/// The most references in one batch. Its columns and one run's outputs then fit in a core's
/// second-level cache.
pub const BATCH_LEN: usize = 16_384;
/// How many references ahead a page's entry is prefetched. A cache miss takes as long as about this
/// many lookups that hit.
pub(crate) const PREFETCH_DISTANCE: usize = 64;
/// Listing the pages of a batch's blocks costs about what it then spares so many referees.
const RUNS_WORTH_BLOCKS: usize = 4;

/// A view of consecutive references. The columns have one length, but `frees` is sparse and the
/// next uses are empty without look-ahead.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    pub ids: &'a [PageId],
    pub pages: &'a [PageNumber],
    pub spaces: &'a [u32],
    pub kinds: &'a [Kind],
    pub frees: Frees<'a>,
    /// Times count from 1 at the first simulated reference, warm-up included. A page that is freed
    /// before its next reference is never used again.
    pub next_uses: &'a [u64],
    /// The next uses of the references alone. It is empty if the whole string has no frees.
    pub(crate) next_uses_without_frees: &'a [u64],
    /// Above every id in this batch and in the earlier ones.
    pub id_bound: u32,
    /// False during the warm-up. No batch straddles the end of the warm-up.
    pub counted: bool,
    /// True if the string has frees that its batches leave out.
    pub ignores_frees: bool,
    /// None unless it is the whole of a batch that a pool has shared among runs.
    pub(crate) sharing: Option<&'a Sharing>,
}

/// What is worked out once for all the runs that take a batch.
#[derive(Clone, Debug)]
pub(crate) struct Sharing {
    identity: Identity,
    /// It keeps the identity from being gone.
    _token: Arc<()>,
    blocks: Blocks,
}

/// Equal only for views of one batch, which have the same ids, pages, spaces and kinds.
#[derive(Clone, Debug)]
pub struct Identity(Weak<()>);

impl Identity {
    /// True once no run can be given the batch again.
    pub fn is_gone(&self) -> bool {
        self.0.strong_count() == 0
    }
}

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        Weak::ptr_eq(&self.0, &other.0)
    }
}

impl<'a> Batch<'a> {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// None for a batch that no other run is given.
    pub fn identity(&self) -> Option<&'a Identity> {
        self.sharing.map(|sharing| &sharing.identity)
    }

    /// The pages and kinds of the block that starts at this index, if they have been listed.
    #[inline]
    pub(crate) fn block_at(&self, index: usize) -> Option<(&'a [PageId], &'a [Kind])> {
        self.sharing?.blocks.starting_at(index)
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self {
            sharing: self.sharing.filter(|_| range.len() == self.len()),
            ids: &self.ids[range.clone()],
            pages: &self.pages[range.clone()],
            spaces: &self.spaces[range.clone()],
            kinds: &self.kinds[range.clone()],
            frees: self.frees.slice(range.clone()),
            next_uses: self.next_uses.get(range.clone()).unwrap_or_default(),
            next_uses_without_frees: self.next_uses_without_frees.get(range).unwrap_or_default(),
            ..*self
        }
    }

    /// Cuts the batch at its frees. A batch that has none is one segment.
    #[inline]
    pub fn segments(&self) -> impl Iterator<Item = Segment<'a>> + use<'a> {
        self.frees.segments(self.len())
    }

    /// The batch as it would be if the string had no frees.
    pub fn without_frees(&self) -> Self {
        let next_uses = match self.next_uses_without_frees {
            [] => self.next_uses,
            next_uses => next_uses,
        };
        Self {
            frees: Frees::default(),
            next_uses,
            next_uses_without_frees: &[],
            ignores_frees: self.ignores_frees || !self.frees.is_empty(),
            ..*self
        }
    }
}

/// The owner of a [`Batch`].
#[derive(Clone, Debug, Default)]
pub struct BatchBuf {
    pub ids: Vec<PageId>,
    pub references: References,
    pub frees: FreesBuf,
    pub next_uses: Vec<u64>,
    pub(crate) next_uses_without_frees: Vec<u64>,
    pub id_bound: u32,
    pub counted: bool,
    pub ignores_frees: bool,
    sharing: Option<Sharing>,
}

impl BatchBuf {
    /// A whole reference string of reads, with its next uses, in which each page's number is its
    /// id.
    pub fn of_string(string: &[PageId]) -> Self {
        Self::of_string_with_frees(string, FreesBuf::default())
    }

    /// As [`of_string`](Self::of_string). Each free must be of a live page, and before a reference.
    pub fn of_string_with_frees(string: &[PageId], frees: FreesBuf) -> Self {
        let mut batch = Self::default();
        batch.set_reads(string);
        batch.frees = frees;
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
        let mut soonest = vec![0; self.id_bound as usize];
        let mut fill = |column: &mut Vec<u64>, frees: Frees| {
            column.resize(self.ids.len(), 0);
            let strings = self.ids.chunks(length).zip(column.chunks_mut(length));
            for (number, (string, next_uses)) in strings.enumerate() {
                let frees = frees.slice(number * length..(number + 1) * length);
                soonest.fill(Reference::NEVER);
                find_next_uses(string, frees, 1, &mut soonest, next_uses);
            }
        };
        fill(&mut self.next_uses, self.frees.view());
        if !self.frees.view().is_empty() {
            fill(&mut self.next_uses_without_frees, Frees::default());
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
            frees: self.frees.view(),
            next_uses: &self.next_uses,
            next_uses_without_frees: &self.next_uses_without_frees,
            id_bound: self.id_bound,
            counted: self.counted,
            ignores_frees: self.ignores_frees,
            sharing: self.sharing.as_ref(),
        }
    }

    /// Readies it for so many runs. It must not change afterwards, until it is cleared.
    pub(crate) fn share_among(&mut self, runs: usize) {
        if runs < 2 {
            return;
        }
        let blocks = if runs >= RUNS_WORTH_BLOCKS {
            Blocks::of(&self.ids, &self.references.kinds)
        } else {
            Blocks::default()
        };
        let token = Arc::new(());
        self.sharing = Some(Sharing {
            identity: Identity(Arc::downgrade(&token)),
            _token: token,
            blocks,
        });
    }

    pub fn clear(&mut self) {
        self.sharing = None;
        self.ids.clear();
        self.references.clear();
        self.frees.clear();
        self.next_uses.clear();
        self.next_uses_without_frees.clear();
        self.ignores_frees = false;
    }

    pub fn extend(&mut self, batch: Batch) {
        self.frees.extend(self.ids.len(), batch.frees);
        self.ids.extend(batch.ids);
        self.references.pages.extend(batch.pages);
        self.references.spaces.extend(batch.spaces);
        self.references.kinds.extend(batch.kinds);
        self.next_uses.extend(batch.next_uses);
        self.next_uses_without_frees
            .extend(batch.next_uses_without_frees);
        self.id_bound = self.id_bound.max(batch.id_bound);
        self.ignores_frees |= batch.ignores_frees;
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
    frees: Frees,
    first_time: u64,
    soonest: &mut [u64],
    next_uses: &mut [u64],
) {
    let mut end = ids.len();
    for free in frees.iter().rev() {
        let after = free.before..end;
        let time = first_time + free.before as u64;
        find_next_uses_between_frees(&ids[after.clone()], time, soonest, &mut next_uses[after]);
        soonest[free.page.index()] = Reference::NEVER;
        end = free.before;
    }
    find_next_uses_between_frees(&ids[..end], first_time, soonest, &mut next_uses[..end]);
}

fn find_next_uses_between_frees(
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
