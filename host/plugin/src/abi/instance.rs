//! Calls an instance of a policy in this process.

use std::ffi::{CString, c_char};
use std::ptr;

use pagemata_engine::{Automaton, Batch, Failure, FailureKind, Start, Steps, Topic};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::{self, Opaque, Release, Text};

use super::functions::Functions;

/// A batch as the ABI has it, and where its steps go.
pub struct RawBatch {
    pub references: abi::Batch,
    pub outputs: *mut u8,
    pub released: *mut u32,
}

impl RawBatch {
    /// The `length` references from index `from`, as a string that starts at time 1.
    fn string(&self, from: usize, length: u32) -> Self {
        let all = &self.references;
        let references = abi::Batch {
            first_time: 1,
            len: length,
            id_bound: all.id_bound,
            ids: all.ids.wrapping_add(from),
            pages: all.pages.wrapping_add(from),
            spaces: all.spaces.wrapping_add(from),
            kinds: all.kinds.wrapping_add(from),
            next_uses: all.next_uses.wrapping_add(from),
        };
        Self {
            references,
            outputs: self.outputs.wrapping_add(from),
            released: self.released.wrapping_add(from),
        }
    }
}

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

    /// Calls the policy's `run`, and appends its further releases to `steps.more`.
    ///
    /// # Safety
    ///
    /// The handle came from these settings, and each array of `batch` is valid for its `len`
    /// elements.
    unsafe fn run(
        &self,
        handle: &Handle,
        mut batch: RawBatch,
        steps: &mut Steps,
        error: &mut Text,
    ) -> Result<(), Failure> {
        if !self.looks_ahead {
            batch.references.next_uses = ptr::null();
        }
        let capacity = steps.more_capacity;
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

    /// Runs a batch as `start` says. Of `steps` it uses only the fields for further releases.
    ///
    /// # Safety
    ///
    /// Each array of `batch` is valid for its `len` elements.
    pub unsafe fn run_raw(
        &mut self,
        mut batch: RawBatch,
        start: Start,
        steps: &mut Steps,
    ) -> Result<(), Failure> {
        let mut error = Text::EMPTY;
        steps.more.clear();
        match start {
            Start::At(first_time) => {
                batch.references.first_time = first_time;
                // SAFETY: the handle came from these settings, and the caller vouches for the
                // batch.
                unsafe { self.settings.run(&self.handle, batch, steps, &mut error) }
            }
            Start::Afresh { length } => {
                for string in 0..batch.references.len / length {
                    let from = string * length;
                    let handle = self.settings.create(&mut error)?;
                    let earlier_releases = steps.more.len();
                    let string = batch.string(from as usize, length);
                    // SAFETY: the handle came from these settings, and the string lies in the
                    // batch.
                    unsafe { self.settings.run(&handle, string, steps, &mut error) }?;
                    for release in &mut steps.more[earlier_releases..] {
                        release.index = release.index.saturating_add(from);
                    }
                }
                Ok(())
            }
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
        let raw = RawBatch {
            references,
            outputs: steps.outputs.as_mut_ptr(),
            released: steps.released.as_mut_ptr(),
        };
        // SAFETY: every array has `len` elements, and each cast is from a type with that
        // representation. `run_raw` does not touch `steps.outputs` or `steps.released` other than
        // through `raw`.
        unsafe { self.run_raw(raw, start, steps) }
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
