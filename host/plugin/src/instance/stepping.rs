//! Cuts batches at their frees, strings and prefetches, and makes a call for each piece.

use std::ops::Range;

use pagemata_engine::{
    Automaton, Batch, Expander, Failure, Frees, Piece, Start, Steps, Tally, Topic,
};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::Text;

use super::calls::{Calls, Code, FurtherReleases, Segment};
use super::raw_batch::{RawBatch, StepRoom};

/// Says that a failure happened in the policy's `forget`.
pub fn while_forgetting(failure: Failure) -> Failure {
    let cause = format!("while it was forgetting freed pages, {}", failure.cause);
    Failure { cause, ..failure }
}

pub struct Instance<C: Calls> {
    /// It comes first, so that it is destroyed while the values that it was made with are still
    /// there.
    handle: C::Handle,
    calls: C,
}

/// Steps of a batch that go on from the instance's state.
struct Continuation {
    is_prefetch: bool,
    /// Indexes in the batch.
    part: Range<usize>,
    /// The time of the whole batch's first step.
    first_time: u64,
}

impl<C: Calls> Instance<C> {
    /// `values` has one entry for each of the policy's parameters.
    pub fn new(code: &impl Code<Calls = C>, size: u64, values: &[String]) -> Result<Self, Failure> {
        let params = &code.description().params;
        assert_eq!(values.len(), params.len(), "one value for each parameter");
        let calls = code.with_settings(size, values)?;
        let mut error = Text::EMPTY;
        let handle = calls.create(&mut error)?;
        Ok(Self { handle, calls })
    }

    /// Runs the references `part` of a batch as `start` says. Each of `frees` comes before one of
    /// them, or just after the last. Of `steps` it uses only the fields for further releases.
    ///
    /// # Safety
    ///
    /// Each array of `batch` is valid for its `len` elements, and its flag can be written.
    pub unsafe fn run_raw(
        &mut self,
        batch: &RawBatch,
        part: Range<usize>,
        frees: Frees,
        start: Start,
        steps: &mut Steps,
    ) -> Result<(), Failure> {
        steps.more.clear();
        let mut error = Text::EMPTY;
        match start {
            Start::At(first_time) => {
                let continuation = Continuation {
                    is_prefetch: false,
                    part,
                    first_time,
                };
                // SAFETY: the caller vouches for the batch.
                unsafe { self.run_on(batch, continuation, frees, steps, &mut error) }
            }
            // SAFETY: the caller vouches for the batch.
            Start::Afresh { length } => unsafe { self.run_afresh(batch, length as usize, steps) },
        }
    }

    /// Takes the string that `expander` makes of the batch's first references. `before_piece` sees
    /// each piece before the policy does. Of `steps` it uses neither the outputs nor the releases.
    ///
    /// # Safety
    ///
    /// `room` can be written for `room_len` steps.
    pub unsafe fn expand_raw(
        &mut self,
        expander: &mut Expander,
        batch: Batch,
        (room, room_len): (StepRoom, usize),
        steps: &mut Steps,
        mut before_piece: impl FnMut(&Piece),
    ) -> Result<Tally, Failure> {
        assert!(
            !self.calls.looks_ahead(),
            "an expanded string has no next uses"
        );
        let mut error = Text::EMPTY;
        steps.more.clear();
        expander.expand(batch, steps, &mut |piece, steps| {
            before_piece(piece);
            let string = piece.string.view();
            assert!(string.len() <= room_len, "the string fits its room");
            let last = piece.steps.end - 1;
            let continuation = Continuation {
                is_prefetch: piece.is_prefetch,
                part: piece.steps.clone(),
                first_time: piece.first_time,
            };
            // Pieces are short and most strings have no frees, so that case has a path of its own.
            if string.frees.is_empty() {
                let raw = RawBatch::of(&string, room);
                // SAFETY: the string outlives the call, and the room is as long.
                unsafe { self.take_steps(&raw, continuation, steps, &mut error) }?;
            } else {
                let raw = RawBatch::of(&string, room);
                let frees = string.frees.within(piece.steps.clone());
                // SAFETY: the string outlives the call, and the room is as long.
                unsafe { self.run_on(&raw, continuation, frees, steps, &mut error) }?;
            }
            // SAFETY: `last` is in the string, and so in the room. Any bits are a `u32`.
            Ok(unsafe { room.released.add(last).read() })
        })
    }

    /// Makes a call for the steps between each two frees. Each free comes before one of the steps,
    /// or just after the last.
    ///
    /// # Safety
    ///
    /// As for [`run_raw`](Self::run_raw).
    #[inline(never)]
    unsafe fn run_on(
        &mut self,
        batch: &RawBatch,
        whole: Continuation,
        frees: Frees,
        steps: &mut Steps,
        error: &mut Text,
    ) -> Result<(), Failure> {
        let mut from = whole.part.start;
        for (to, freed) in frees.by_step().chain([(whole.part.end, &[][..])]) {
            if from < to {
                let continuation = Continuation {
                    part: from..to,
                    ..whole
                };
                // SAFETY: the caller vouches for the whole, of which this is a part.
                unsafe { self.take_steps(batch, continuation, steps, error) }?;
            }
            if !freed.is_empty() {
                // SAFETY: the caller vouches for the flag.
                unsafe { batch.room.is_forgetting.write_volatile(1) };
                let forgotten = self.calls.forget(&mut self.handle, freed, error);
                // SAFETY: the caller vouches for the flag.
                unsafe { batch.room.is_forgetting.write_volatile(0) };
                forgotten.map_err(while_forgetting)?;
            }
            from = to;
        }
        Ok(())
    }

    /// Makes one call.
    ///
    /// # Safety
    ///
    /// As for [`run_on`](Self::run_on).
    #[inline(always)]
    unsafe fn take_steps(
        &mut self,
        batch: &RawBatch,
        continuation: Continuation,
        steps: &mut Steps,
        error: &mut Text,
    ) -> Result<(), Failure> {
        let Continuation {
            is_prefetch,
            part,
            first_time,
        } = continuation;
        let offset = part.start;
        let further = FurtherReleases {
            offset,
            capacity: steps.more_capacity - steps.more.len(),
        };
        let segment = Segment {
            batch: batch.slice(part, first_time + offset as u64),
            is_prefetch,
            further,
        };
        // SAFETY: the handle came from these calls, and the segment lies in the batch.
        unsafe {
            self.calls
                .take_steps(&mut self.handle, segment, steps, error)
        }
    }

    /// Gives each string of the batch to a new instance.
    ///
    /// # Safety
    ///
    /// As for [`run_raw`](Self::run_raw).
    unsafe fn run_afresh(
        &self,
        batch: &RawBatch,
        length: usize,
        steps: &mut Steps,
    ) -> Result<(), Failure> {
        let calls = &self.calls;
        let mut error = Text::EMPTY;
        for number in 0..batch.references.len as usize / length {
            let from = number * length;
            let mut handle = calls.create(&mut error)?;
            let further = FurtherReleases {
                offset: from,
                capacity: steps.more_capacity,
            };
            let string = Segment {
                batch: batch.slice(from..from + length, 1),
                is_prefetch: false,
                further,
            };
            // SAFETY: the handle came from these calls, and the string lies in the batch.
            unsafe { calls.take_steps(&mut handle, string, steps, &mut error) }?;
        }
        Ok(())
    }
}

/// The outputs and releases of `steps`, and how many steps they have room for.
fn room_in(steps: &mut Steps, is_forgetting: &mut u8) -> (StepRoom, usize) {
    let room = StepRoom {
        outputs: steps.outputs.as_mut_ptr(),
        released: steps.released.as_mut_ptr(),
        is_forgetting,
    };
    (room, steps.outputs.len().min(steps.released.len()))
}

impl<C: Calls> Automaton for Instance<C> {
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Failure> {
        let len = batch.len();
        let mut is_forgetting = 0;
        let (room, room_len) = room_in(steps, &mut is_forgetting);
        assert_eq!(room_len, len, "the steps are prepared for the batch");
        assert!(
            !self.calls.looks_ahead() || batch.next_uses.len() == len,
            "a batch lacks its next uses"
        );
        // SAFETY: every array has `len` elements. `run_raw` does not touch `steps.outputs` or
        // `steps.released` other than through the room.
        unsafe {
            self.run_raw(
                &RawBatch::of(&batch, room),
                0..len,
                batch.frees,
                start,
                steps,
            )
        }
    }

    fn run_prefetching(
        &mut self,
        expander: &mut Expander,
        batch: Batch,
        steps: &mut Steps,
    ) -> Result<Tally, Failure> {
        let mut is_forgetting = 0;
        let room = room_in(steps, &mut is_forgetting);
        // SAFETY: `expand_raw` does not touch `steps.outputs` or `steps.released` other than
        // through the room.
        unsafe { self.expand_raw(expander, batch, room, steps, |_| {}) }
    }

    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Failure> {
        let state = self.calls.state(&self.handle, capacity)?;
        state.ok_or_else(|| {
            Failure::failed("its state string could not be read, or has far too many pages")
        })
    }

    fn describe(&mut self, topic: Topic) -> Result<String, Failure> {
        self.calls.describe(&self.handle, topic)
    }
}
