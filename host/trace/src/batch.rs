//! The batch of accesses that a decoder fills and paging drains.

use std::ops::Range;

use pagemata_sdk::Kind;

use crate::access::Access;
use crate::backlog::Backlog;
use crate::error::RecordError;
use crate::event::{Event, PlacedEvent};
use crate::limits;
use crate::only::Only;

/// A batch of accesses, with one column for each field. It is small enough to stay in the cache
/// between decoding and paging.
///
/// A batch serves one trace. A decoder that writes only positions therefore finds the defaults in
/// the other columns.
pub struct Accesses {
    len: usize,
    positions: Box<[u64; Self::CAPACITY]>,
    sizes: Box<[u32; Self::CAPACITY]>,
    spaces: Box<[u32; Self::CAPACITY]>,
    kinds: Box<[Kind; Self::CAPACITY]>,
    /// In order. Most traces have none.
    events: Vec<PlacedEvent>,
    /// The batch is full at this length. It is 0 once there are enough events.
    full_len: usize,
    largest_size: u64,
    /// The rest of the last record. The batch is full while there is any.
    backlog: Backlog,
}

/// A run of a batch's accesses. The columns have the same length.
#[derive(Clone, Copy)]
pub(crate) struct AccessColumns<'a> {
    pub positions: &'a [u64],
    pub sizes: &'a [u32],
    pub spaces: &'a [u32],
    pub kinds: &'a [Kind],
}

impl<'a> AccessColumns<'a> {
    #[inline]
    pub fn rest_from(self, first: usize) -> Self {
        Self {
            positions: &self.positions[first..],
            sizes: &self.sizes[first..],
            spaces: &self.spaces[first..],
            kinds: &self.kinds[first..],
        }
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Access> + 'a {
        let extents = self.positions.iter().zip(self.sizes);
        let rows = extents.zip(self.spaces).zip(self.kinds);
        rows.map(|(((&at, &size), &space), &kind)| Access {
            at,
            size,
            space,
            kind,
        })
    }
}

impl Accesses {
    pub(crate) const CAPACITY: usize = 2048;
    /// How many accesses may always be added to a batch that is not full.
    pub(crate) const SLACK: usize = 64;
    const FULL_LEN: usize = Self::CAPACITY - Self::SLACK + 1;
    const ENOUGH_EVENTS: usize = 256;

    pub(crate) fn new() -> Self {
        Self {
            len: 0,
            positions: Box::new([0; _]),
            sizes: Box::new([1; _]),
            spaces: Box::new([0; _]),
            kinds: Box::new([Kind::Read; _]),
            events: Vec::new(),
            full_len: Self::FULL_LEN,
            largest_size: limits::RECORD_PAGES,
            backlog: Backlog::default(),
        }
    }

    /// A batch for trying a format out. It takes accesses of any size, so that a record past the
    /// limit does not count against the format, and is reported when the trace is read.
    pub(crate) fn for_trial() -> Self {
        Self {
            largest_size: u64::MAX,
            ..Self::new()
        }
    }

    /// Sets how many units make a page, which bounds the size of an access.
    pub(crate) fn set_page_units(&mut self, page_units: u64) {
        self.largest_size = limits::RECORD_PAGES
            .saturating_mul(page_units)
            .min(u32::MAX.into());
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// True if it has neither accesses nor events.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0 && self.events.is_empty()
    }

    #[inline]
    pub fn events(&self) -> &[PlacedEvent] {
        &self.events
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Access> + '_ {
        self.columns(0..self.len).iter()
    }

    #[inline]
    fn get(&self, index: usize) -> Access {
        Access {
            at: self.positions[index],
            size: self.sizes[index],
            space: self.spaces[index],
            kind: self.kinds[index],
        }
    }

    #[inline]
    fn set(&mut self, index: usize, access: Access) {
        self.positions[index] = access.at;
        self.sizes[index] = access.size;
        self.spaces[index] = access.space;
        self.kinds[index] = access.kind;
    }

    #[inline]
    pub(crate) fn columns(&self, indices: Range<usize>) -> AccessColumns<'_> {
        AccessColumns {
            positions: &self.positions[indices.clone()],
            sizes: &self.sizes[indices.clone()],
            spaces: &self.spaces[indices.clone()],
            kinds: &self.kinds[indices],
        }
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.len >= self.full_len
    }

    /// Starts the next batch, with whatever the last record had left over.
    pub(crate) fn start_next(&mut self) {
        self.len = 0;
        self.events.clear();
        self.full_len = Self::FULL_LEN;
        self.take_from_backlog();
    }

    /// Makes an empty batch full once it has one record.
    pub(crate) fn hold_one_record(&mut self) {
        self.full_len = 1;
    }

    /// How many accesses the last record has left over for later batches.
    pub(crate) fn backlog_len(&self) -> u64 {
        self.backlog.len()
    }

    fn take_from_backlog(&mut self) {
        while self.len < Self::FULL_LEN
            && let Some(access) = self.backlog.take()
        {
            self.push_access(access);
        }
    }

    /// Adds a record of any number of accesses, which come `rounds` times over.
    pub(crate) fn push_record(&mut self, accesses: &[Access], rounds: u64) {
        self.backlog.start(accesses, rounds);
        self.take_from_backlog();
    }

    pub(crate) fn push_event(&mut self, space: u32, event: Event) {
        self.events.push(PlacedEvent {
            before: self.len,
            space,
            event,
        });
        let holds_one_record = self.full_len == 1;
        if self.events.len() >= Self::ENOUGH_EVENTS || holds_one_record {
            self.full_len = 0;
        }
    }

    #[inline]
    pub(crate) fn push_access(&mut self, access: Access) {
        self.set(self.len, access);
        self.len += 1;
    }

    /// Adds an access of one unit.
    #[inline]
    pub(crate) fn push(&mut self, at: u64, space: u32, kind: Kind) {
        self.push_access(Access::of_one_unit(at, space, kind));
    }

    /// Adds an access of `size` units, unless that is 0.
    #[inline]
    pub(crate) fn push_sized(
        &mut self,
        at: u64,
        size: u64,
        space: u32,
        kind: Kind,
    ) -> Result<(), RecordError> {
        if let Some(access) = self.checked_access(at, size, space, kind)? {
            self.push_access(access);
        }
        Ok(())
    }

    /// An access of `size` units, if that is within the limits. One of size 0 touches no page, and
    /// is None.
    #[inline]
    pub(crate) fn checked_access(
        &self,
        at: u64,
        size: u64,
        space: u32,
        kind: Kind,
    ) -> Result<Option<Access>, RecordError> {
        if size == 0 {
            return Ok(None);
        }
        if size > self.largest_size || at.checked_add(size - 1).is_none() {
            return Err(self.too_large(size));
        }
        Ok(Some(Access {
            at,
            size: size as u32,
            space,
            kind,
        }))
    }

    /// Frees `size` units, which may be any number of pages.
    pub(crate) fn push_free(&mut self, at: u64, size: u64, space: u32) -> Result<(), RecordError> {
        if size == 0 {
            return Ok(());
        }
        let last = at.checked_add(size - 1).ok_or_else(|| past_the_end(size))?;
        self.push_event(space, Event::Free(at..=last));
        Ok(())
    }

    /// Copies at most [`Self::SLACK`] accesses, and adds the first `count` of them. Returns their
    /// positions in the batch, to be changed.
    #[inline(always)]
    pub(crate) fn push_columns(&mut self, columns: AccessColumns, count: usize) -> &mut [u64] {
        let indices = self.len..self.len + columns.positions.len();
        self.len += count;
        self.sizes[indices.clone()].copy_from_slice(columns.sizes);
        self.spaces[indices.clone()].copy_from_slice(columns.spaces);
        self.kinds[indices.clone()].copy_from_slice(columns.kinds);
        let added = &mut self.positions[indices];
        added.copy_from_slice(columns.positions);
        added
    }

    /// Removes the accesses at the position 0, from the index `first` on. No event may lie among
    /// them.
    #[cold]
    pub(crate) fn remove_position_0(&mut self, first: usize) {
        self.len = self.move_kept(first..self.len, first, |access| access.at != 0);
    }

    #[cold]
    fn too_large(&self, size: u64) -> RecordError {
        if size > self.largest_size {
            RecordError(format!(
                "a size of {size} is past the limit: one record may cover {} pages and under 4 GiB",
                limits::RECORD_PAGES
            ))
        } else {
            past_the_end(size)
        }
    }

    /// The unused part of the column of positions, for a decoder that has nothing else to write.
    #[inline]
    pub(crate) fn spare_positions(&mut self) -> &mut [u64] {
        let end = if self.full_len == Self::FULL_LEN {
            Self::CAPACITY
        } else {
            self.full_len.max(self.len)
        };
        &mut self.positions[self.len..end]
    }

    /// The kinds that go with the spare positions.
    #[inline]
    pub(crate) fn spare_kinds(&mut self) -> &mut [Kind] {
        &mut self.kinds[self.len..]
    }

    /// The address spaces that go with the spare positions.
    #[inline]
    pub(crate) fn spare_spaces(&mut self) -> &mut [u32] {
        &mut self.spaces[self.len..]
    }

    /// Adds the first `count` of the spare positions to the batch.
    #[inline]
    pub(crate) fn commit_positions(&mut self, count: usize) {
        self.len += count;
    }

    /// The positions and the spaces of the accesses, and the events, to be renumbered.
    pub(crate) fn numbers_mut(&mut self) -> (&mut [u64], &mut [u32], &mut [PlacedEvent]) {
        (
            &mut self.positions[..self.len],
            &mut self.spaces[..self.len],
            &mut self.events,
        )
    }

    /// Removes the accesses whose kind `only` does not keep. Every event stays.
    pub(crate) fn retain(&mut self, only: Only) {
        let keeps = |access: Access| only.keeps(access.kind);
        let mut from = 0;
        let mut kept = 0;
        for index in 0..self.events.len() {
            let before = self.events[index].before;
            kept = self.move_kept(from..before, kept, keeps);
            self.events[index].before = kept;
            from = before;
        }
        self.len = self.move_kept(from..self.len, kept, keeps);
    }

    /// Moves those of some accesses that it `keeps` down to the index `to`, and returns the index
    /// after the last.
    fn move_kept(
        &mut self,
        indices: Range<usize>,
        mut to: usize,
        keeps: impl Fn(Access) -> bool,
    ) -> usize {
        for index in indices {
            // Every access is copied, kept or not, because a branch on the kind is hard to predict.
            let access = self.get(index);
            self.set(to, access);
            to += usize::from(keeps(access));
        }
        to
    }
}

#[cold]
fn past_the_end(size: u64) -> RecordError {
    RecordError(format!(
        "a size of {size} runs past the end of the 64-bit address space"
    ))
}
