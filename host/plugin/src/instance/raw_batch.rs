//! A batch in the form in which a policy takes it.

use std::ops::Range;

use pagemata_engine::Batch;
use pagemata_sdk::abi;

/// A batch as the ABI has it, and where its steps go.
pub struct RawBatch {
    pub references: abi::Batch,
    pub room: StepRoom,
}

/// Where a policy's steps are written.
#[derive(Clone, Copy)]
pub struct StepRoom {
    pub outputs: *mut u8,
    pub released: *mut u32,
    /// It is 1 while the policy's `forget` runs, so that a crash in there can be told from a crash
    /// in the step that follows.
    pub is_forgetting: *mut u8,
}

impl RawBatch {
    /// Its arrays are those of `batch`, and are valid for as long. Each cast is from a type with
    /// that representation.
    #[inline]
    pub(super) fn of(batch: &Batch, room: StepRoom) -> Self {
        let len = batch.len();
        let is_whole =
            batch.pages.len() == len && batch.spaces.len() == len && batch.kinds.len() == len;
        assert!(is_whole, "a batch lacks a column");
        let references = abi::Batch {
            first_time: 1,
            len: len as u32,
            id_bound: batch.id_bound,
            ids: batch.ids.as_ptr().cast(),
            pages: batch.pages.as_ptr().cast(),
            spaces: batch.spaces.as_ptr(),
            kinds: batch.kinds.as_ptr().cast(),
            next_uses: batch.next_uses.as_ptr(),
        };
        Self { references, room }
    }

    /// The references with these indexes, the first of which has the time `first_time`.
    #[inline]
    pub(super) fn slice(&self, range: Range<usize>, first_time: u64) -> Self {
        let all = &self.references;
        assert!(
            range.start <= range.end && range.end <= all.len as usize,
            "the slice lies in the batch"
        );
        let from = range.start;
        let references = abi::Batch {
            first_time,
            len: range.len() as u32,
            id_bound: all.id_bound,
            ids: all.ids.wrapping_add(from),
            pages: all.pages.wrapping_add(from),
            spaces: all.spaces.wrapping_add(from),
            kinds: all.kinds.wrapping_add(from),
            next_uses: all.next_uses.wrapping_add(from),
        };
        let room = StepRoom {
            outputs: self.room.outputs.wrapping_add(from),
            released: self.room.released.wrapping_add(from),
            ..self.room
        };
        Self { references, room }
    }
}
