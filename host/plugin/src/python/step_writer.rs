//! A segment's references and the room for its steps, behind safe calls.

#![allow(unsafe_code)]

use pagemata_engine::Failure;
use pagemata_sdk::abi::{NO_PAGE, Release};
use pagemata_sdk::{Kind, Output, PageId, PageNumber, Reference};

use crate::instance::{FurtherReleases, Segment};

/// Each step is written as it ends, so the host can tell at which one a policy died or hung.
pub struct StepWriter<'a> {
    segment: Segment,
    looks_ahead: bool,
    /// The steps that have been written.
    finished: usize,
    more: &'a mut Vec<Release>,
}

impl<'a> StepWriter<'a> {
    /// # Safety
    ///
    /// While the writer lives, each array of the segment's batch is valid for its `len` elements.
    /// `next_uses` need be so only with `looks_ahead`.
    pub(super) unsafe fn new(
        segment: Segment,
        looks_ahead: bool,
        more: &'a mut Vec<Release>,
    ) -> Self {
        Self {
            segment,
            looks_ahead,
            finished: 0,
            more,
        }
    }

    /// True if the steps are prefetches, and not references.
    pub fn is_prefetch(&self) -> bool {
        self.segment.is_prefetch
    }

    /// The reference whose step is to be written next. None once all have been.
    #[inline]
    pub fn current(&self) -> Option<Reference> {
        let batch = &self.segment.batch.references;
        let index = self.finished;
        if index == batch.len as usize {
            return None;
        }
        // SAFETY: the index is below `len`, and `new`'s caller vouches for the arrays.
        unsafe {
            let id = PageId(batch.ids.add(index).read());
            let mut reference = Reference::new(id, batch.first_time + index as u64);
            reference.page = PageNumber(batch.pages.add(index).read());
            reference.space = batch.spaces.add(index).read();
            reference.kind = Kind::from_code(batch.kinds.add(index).read()).unwrap_or_default();
            if self.looks_ahead {
                reference.next_use = batch.next_uses.add(index).read();
            }
            Some(reference)
        }
    }

    /// The page of the reference so many after the current one, as a hint for the processor.
    #[inline]
    pub fn upcoming(&self, distance: usize) -> Option<PageId> {
        let batch = &self.segment.batch.references;
        let index = self.finished.saturating_add(distance);
        // SAFETY: the index is below `len`, and `new`'s caller vouches for the array.
        (index < batch.len as usize).then(|| PageId(unsafe { batch.ids.add(index).read() }))
    }

    /// Notes a page that the current step releases besides its first.
    pub fn release_another(&mut self, page: PageId) -> Result<(), Failure> {
        let further = &mut self.segment.further;
        further.capacity = further
            .capacity
            .checked_sub(1)
            .ok_or_else(FurtherReleases::exceeded)?;
        self.more.push(Release {
            index: (further.offset + self.finished) as u32,
            id: page.0,
        });
        Ok(())
    }

    /// Ends the current step.
    #[inline]
    pub fn finish(&mut self, output: Output, released: Option<PageId>) {
        let batch = &self.segment.batch;
        let index = self.finished;
        assert!(index < batch.references.len as usize, "a step is under way");
        // SAFETY: the index is below `len`, and `new`'s caller vouches for the arrays. The writes
        // are volatile since the host may be reading.
        unsafe {
            let id = released.map_or(NO_PAGE, |page| page.0);
            batch.room.released.add(index).write_volatile(id);
            batch.room.outputs.add(index).write_volatile(output as u8);
        }
        self.finished += 1;
    }
}
