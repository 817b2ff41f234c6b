//! Some references, each followed by its prefetches.

use pagemata_sdk::{Kind, PageId, PageNumber};

use crate::batch::{BATCH_LEN, Batch};
use crate::failure::Failure;
use crate::frees::FreesBuf;

/// Its columns have a fixed length, so that a step is added with one check of bounds.
#[derive(Debug)]
pub struct ExpandedString {
    len: usize,
    /// The run's own.
    ids: [PageId; BATCH_LEN],
    pages: [PageNumber; BATCH_LEN],
    spaces: [u32; BATCH_LEN],
    kinds: [Kind; BATCH_LEN],
    is_prefetch: [bool; BATCH_LEN],
    pub(crate) frees: FreesBuf,
    pub(crate) id_bound: u32,
    pub(crate) counted: bool,
}

impl ExpandedString {
    #[inline(never)]
    pub(crate) fn boxed() -> Box<Self> {
        Box::new(Self {
            len: 0,
            ids: [PageId(0); BATCH_LEN],
            pages: [PageNumber(0); BATCH_LEN],
            spaces: [0; BATCH_LEN],
            kinds: [Kind::Read; BATCH_LEN],
            is_prefetch: [false; BATCH_LEN],
            frees: FreesBuf::default(),
            id_bound: 0,
            counted: false,
        })
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// For each step.
    #[inline]
    pub(crate) fn is_prefetch(&self) -> &[bool] {
        &self.is_prefetch[..self.len]
    }

    #[inline]
    pub fn view(&self) -> Batch<'_> {
        Batch {
            sharing: None,
            ids: &self.ids[..self.len],
            pages: &self.pages[..self.len],
            spaces: &self.spaces[..self.len],
            kinds: &self.kinds[..self.len],
            frees: self.frees.view(),
            next_uses: &[],
            next_uses_without_frees: &[],
            id_bound: self.id_bound,
            counted: self.counted,
            ignores_frees: false,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
        self.frees.clear();
    }

    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        id: PageId,
        space: u32,
        page: u64,
        kind: Kind,
        is_prefetch: bool,
    ) {
        let index = self.len;
        self.ids[index] = id;
        self.pages[index] = PageNumber(page);
        self.spaces[index] = space;
        self.kinds[index] = kind;
        self.is_prefetch[index] = is_prefetch;
        self.len = index + 1;
    }

    /// Gives a failure in the step with this index the time of its reference. `t` is the time of
    /// the last reference before the string.
    pub(crate) fn locate(&self, mut failure: Failure, index: usize, t: u64) -> Failure {
        let flags = self.is_prefetch[..=index].iter();
        let references = flags.filter(|&&is_prefetch| !is_prefetch).count();
        if self.is_prefetch[index] {
            let PageNumber(page) = self.pages[index];
            failure.cause = format!("while page {page} was prefetched, {}", failure.cause);
        }
        failure.at(t + references as u64)
    }
}
