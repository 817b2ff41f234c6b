//! Calls an instance of a policy in this process.

use std::ffi::{CString, c_char};
use std::ops::Range;
use std::ptr;

use pagemata_engine::{Automaton, Batch, Failure, FailureKind, Frees, Start, Steps, Topic};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::{self, Opaque, Release, Text};

use super::functions::Functions;
use super::raw_batch::RawBatch;

/// What the policy's `create` gave. Dropping it calls the policy's `destroy`.
struct Handle {
    pointer: *mut Opaque,
    destroy: unsafe extern "C" fn(*mut Opaque),
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `create`, and is not used again.
        unsafe { (self.destroy)(self.pointer) }
    }
}

/// All that it takes to make an instance, and to call one.
struct InstanceSettings {
    functions: Functions,
    looks_ahead: bool,
    size: u64,
    /// One for each parameter. They point into `_values`.
    value_pointers: Vec<*const c_char>,
    _values: Vec<CString>,
}

/// The host has no extensions.
extern "C" fn host_extension(_name: *const c_char) -> *const Opaque {
    ptr::null()
}

/// The failure that a policy has reported in `error`.
fn reported(kind: FailureKind, error: &Text) -> Failure {
    let message = error.get();
    if message.is_empty() {
        return Failure::new(kind, "it reported an error, with no message");
    }
    Failure::new(kind, message)
}

/// Says that a failure happened in the policy's `forget`.
pub fn while_forgetting(failure: Failure) -> Failure {
    let cause = format!("while it was forgetting freed pages, {}", failure.cause);
    Failure { cause, ..failure }
}

impl InstanceSettings {
    /// `error` is room for a message. It is passed in because a search makes millions of calls.
    fn create(&self, error: &mut Text) -> Result<Handle, Failure> {
        let setup = abi::Setup {
            size: self.size,
            values: self.value_pointers.as_ptr(),
            host_extension,
        };
        let mut pointer = ptr::null_mut();
        error.bytes[0] = 0;
        // SAFETY: every pointer is valid for the call, and there is a value for each parameter.
        match unsafe { (self.functions.create)(&setup, &mut pointer, error) } {
            abi::OK => Ok(Handle {
                pointer,
                destroy: self.functions.destroy,
            }),
            abi::REFUSED => Err(reported(FailureKind::Refused, error)),
            _ => Err(reported(FailureKind::Failed, error)),
        }
    }

    /// Calls the policy's `run`, and appends up to `capacity` further releases to `steps.more`.
    /// Their indexes count from `offset`.
    ///
    /// # Safety
    ///
    /// The handle came from these settings, and each array of `batch` is valid for its `len`
    /// elements.
    unsafe fn run(
        &self,
        handle: &Handle,
        mut batch: RawBatch,
        offset: usize,
        capacity: usize,
        steps: &mut Steps,
        error: &mut Text,
    ) -> Result<(), Failure> {
        if !self.looks_ahead {
            batch.references.next_uses = ptr::null();
        }
        if steps.more_buffer.len() < capacity {
            // A fresh array of zeros takes no memory until it is used.
            steps.more_buffer = vec![[0; 2]; capacity.next_power_of_two()];
        }
        let mut raw_steps = abi::Steps {
            outputs: batch.outputs,
            released: batch.released,
            more: steps.more_buffer.as_mut_ptr().cast::<Release>(),
            more_capacity: capacity as u32,
            more_len: 0,
        };
        error.bytes[0] = 0;
        // SAFETY: a `Release` is two `u32`s, and the buffer has room for `capacity` of them. The
        // caller vouches for the rest.
        let status = unsafe {
            (self.functions.run)(handle.pointer, &batch.references, &mut raw_steps, error)
        };

        let Some(written) = steps.more_buffer[..capacity].get_mut(..raw_steps.more_len as usize)
        else {
            steps.more_buffer.clear();
            return Err(Failure::failed(
                "it made more releases than it may; several a step have to be declared with a flag",
            ));
        };
        // An entry that the policy claims and has not written is zero, and is refereed like any
        // other.
        for entry in written {
            let [index, id] = std::mem::take(entry);
            let index = index.saturating_add(offset as u32);
            steps.more.push(Release { index, id });
        }
        if status != abi::OK {
            return Err(reported(FailureKind::Failed, error));
        }
        Ok(())
    }
}

pub struct Instance {
    /// It comes first, so that it is destroyed while the values that it was made with are still
    /// there.
    handle: Handle,
    settings: InstanceSettings,
}

impl Instance {
    /// `values` has one entry for each of the table's parameters.
    pub(super) fn new(
        functions: Functions,
        looks_ahead: bool,
        size: u64,
        values: &[String],
    ) -> Result<Self, Failure> {
        let values = values.iter().map(|value| CString::new(value.as_str()));
        let Ok(values) = values.collect::<Result<Vec<_>, _>>() else {
            return Err(Failure::refused(
                "a parameter's value holds a NUL character",
            ));
        };
        let settings = InstanceSettings {
            functions,
            looks_ahead,
            size,
            value_pointers: values.iter().map(|value| value.as_ptr()).collect(),
            _values: values,
        };
        let mut error = Text::EMPTY;
        let handle = settings.create(&mut error)?;
        Ok(Self { handle, settings })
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
        match start {
            // SAFETY: the caller vouches for the batch.
            Start::At(first_time) => unsafe { self.run_on(batch, part, frees, first_time, steps) },
            // SAFETY: the caller vouches for the batch.
            Start::Afresh { length } => unsafe { self.run_afresh(batch, length as usize, steps) },
        }
    }

    /// Goes on from the instance's state, with a call of `run` for the references between each two
    /// frees. `first_time` is that of the whole batch's first reference.
    ///
    /// # Safety
    ///
    /// As for [`run_raw`](Self::run_raw).
    unsafe fn run_on(
        &self,
        batch: &RawBatch,
        part: Range<usize>,
        frees: Frees,
        first_time: u64,
        steps: &mut Steps,
    ) -> Result<(), Failure> {
        let mut error = Text::EMPTY;
        let mut from = part.start;
        for (to, freed) in frees.by_step().chain([(part.end, &[][..])]) {
            if from < to {
                let segment = batch.slice(from..to, first_time + from as u64);
                let capacity = steps.more_capacity - steps.more.len();
                let Self { handle, settings } = self;
                // SAFETY: the handle came from these settings, and the segment lies in the batch.
                unsafe { settings.run(handle, segment, from, capacity, steps, &mut error) }?;
            }
            if !freed.is_empty() {
                // SAFETY: the caller vouches for the flag.
                unsafe { batch.is_forgetting.write_volatile(1) };
                let forgotten = self.forget(freed, &mut error);
                // SAFETY: the caller vouches for the flag.
                unsafe { batch.is_forgetting.write_volatile(0) };
                forgotten?;
            }
            from = to;
        }
        Ok(())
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
        let settings = &self.settings;
        let capacity = steps.more_capacity;
        let mut error = Text::EMPTY;
        for number in 0..batch.references.len as usize / length {
            let from = number * length;
            let string = batch.slice(from..from + length, 1);
            let handle = settings.create(&mut error)?;
            // SAFETY: the handle came from these settings, and the string lies in the batch.
            unsafe { settings.run(&handle, string, from, capacity, steps, &mut error) }?;
        }
        Ok(())
    }

    fn forget(&self, pages: &[PageId], error: &mut Text) -> Result<(), Failure> {
        let forget = self.settings.functions.forget;
        let forget = forget.expect("only a policy that forgets is given frees");
        let ids = pages.as_ptr().cast();
        error.bytes[0] = 0;
        // SAFETY: the handle came from `create`, a `PageId` is a `u32`, and the pointers are valid
        // for the call.
        match unsafe { forget(self.handle.pointer, ids, pages.len() as u32, error) } {
            abi::OK => Ok(()),
            _ => Err(while_forgetting(reported(FailureKind::Failed, error))),
        }
    }
}

impl Automaton for Instance {
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Failure> {
        let len = batch.len();
        let lengths = [
            batch.pages.len(),
            batch.spaces.len(),
            batch.kinds.len(),
            steps.outputs.len(),
            steps.released.len(),
        ];
        assert_eq!(lengths, [len; 5], "a batch lacks a column");
        assert!(
            !self.settings.looks_ahead || batch.next_uses.len() == len,
            "a batch lacks its next uses"
        );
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
        let mut is_forgetting = 0;
        let raw = RawBatch {
            references,
            outputs: steps.outputs.as_mut_ptr(),
            released: steps.released.as_mut_ptr(),
            is_forgetting: &mut is_forgetting,
        };
        // SAFETY: every array has `len` elements, and each cast is from a type with that
        // representation. `run_raw` does not touch `steps.outputs` or `steps.released` other than
        // through `raw`.
        unsafe { self.run_raw(&raw, 0..len, batch.frees, start, steps) }
    }

    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Failure> {
        let mut ids = vec![PageId(abi::NO_PAGE); capacity as usize];
        let state = self.settings.functions.state;
        // SAFETY: the handle came from `create`, and `ids` has room for `capacity` ids.
        let len = unsafe { state(self.handle.pointer, ids.as_mut_ptr().cast(), capacity) };
        if len > capacity {
            return Err(Failure::failed(
                "its state string could not be read, or has far too many pages",
            ));
        }
        ids.truncate(len as usize);
        Ok(ids)
    }

    fn describe(&mut self, topic: Topic) -> Result<String, Failure> {
        let extension = self.settings.functions.extension(match topic {
            Topic::Chosen => abi::CHOSEN,
            Topic::Gauge => abi::GAUGE,
            Topic::Warnings => abi::WARNINGS,
        });
        // SAFETY: the ABI makes each of these three extensions null or a `Describe`.
        let describe: Option<abi::Describe> = unsafe { std::mem::transmute(extension) };
        let mut text = Text::EMPTY;
        if let Some(describe) = describe {
            // SAFETY: the handle came from `create`, and the text is valid for the call.
            unsafe { describe(self.handle.pointer, &mut text) };
        }
        Ok(text.get())
    }
}
