//! Single calls of the functions in a policy's table.

use std::ffi::{CString, c_char};
use std::ptr;

use pagemata_engine::{Failure, FailureKind, Steps, Topic};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::{self, Opaque, Release, Text};

use super::describe::{describe, reported};
use super::functions::Functions;
use crate::instance::{Calls, FurtherReleases, Segment};

/// What the policy's `create` gave. Dropping it calls the policy's `destroy`.
pub struct Handle {
    pointer: *mut Opaque,
    destroy: unsafe extern "C" fn(*mut Opaque),
}

// SAFETY: the ABI lets an instance be used by one thread at a time, and a handle is its only owner.
// Only the built-in policies, which hold nothing that belongs to a thread, are ever moved.
unsafe impl Send for Handle {}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `create`, and is not used again.
        unsafe { (self.destroy)(self.pointer) }
    }
}

/// All that it takes to make an instance, and to call one.
pub struct TableCalls {
    functions: Functions,
    looks_ahead: bool,
    size: u64,
    /// One for each parameter. They point into `_values`.
    value_pointers: Vec<*const c_char>,
    _values: Vec<CString>,
}

// SAFETY: its pointers lead into strings that it owns, and that never change.
unsafe impl Send for TableCalls {}

/// The host has no extensions.
extern "C" fn host_extension(_name: *const c_char) -> *const Opaque {
    ptr::null()
}

impl TableCalls {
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
        Ok(Self {
            functions,
            looks_ahead,
            size,
            value_pointers: values.iter().map(|value| value.as_ptr()).collect(),
            _values: values,
        })
    }
}

impl Calls for TableCalls {
    type Handle = Handle;

    fn looks_ahead(&self) -> bool {
        self.looks_ahead
    }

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

    #[inline(always)]
    unsafe fn take_steps(
        &self,
        handle: &mut Handle,
        segment: Segment,
        steps: &mut Steps,
        error: &mut Text,
    ) -> Result<(), Failure> {
        let insert = self.functions.insert.filter(|_| segment.is_prefetch);
        let function = insert.unwrap_or(self.functions.run);
        let FurtherReleases { offset, capacity } = segment.further;
        let mut batch = segment.batch;
        if !self.looks_ahead {
            batch.references.next_uses = ptr::null();
        }
        if steps.more_buffer.len() < capacity {
            // A fresh array of zeros takes no memory until it is used.
            steps.more_buffer = vec![[0; 2]; capacity.next_power_of_two()];
        }
        let mut raw_steps = abi::Steps {
            outputs: batch.room.outputs,
            released: batch.room.released,
            more: steps.more_buffer.as_mut_ptr().cast::<Release>(),
            more_capacity: capacity as u32,
            more_len: 0,
        };
        error.bytes[0] = 0;
        // SAFETY: a `Release` is two `u32`s, and the buffer has room for `capacity` of them. The
        // caller vouches for the rest.
        let status = unsafe { function(handle.pointer, &batch.references, &mut raw_steps, error) };

        let Some(written) = steps.more_buffer[..capacity].get_mut(..raw_steps.more_len as usize)
        else {
            steps.more_buffer.clear();
            return Err(FurtherReleases::exceeded());
        };
        // An entry that the policy claims and has not written is zero, and is refereed like any
        // other.
        steps
            .more
            .extend(written.iter().map(|&[index, id]| Release {
                index: index.saturating_add(offset as u32),
                id,
            }));
        written.fill([0; 2]);
        if status != abi::OK {
            return Err(reported(FailureKind::Failed, error));
        }
        Ok(())
    }

    fn forget(
        &self,
        handle: &mut Handle,
        pages: &[PageId],
        error: &mut Text,
    ) -> Result<(), Failure> {
        let forget = self.functions.forget;
        let forget = forget.expect("only a policy that forgets is given frees");
        let ids = pages.as_ptr().cast();
        error.bytes[0] = 0;
        // SAFETY: the handle came from `create`, a `PageId` is a `u32`, and the pointers are valid
        // for the call.
        match unsafe { forget(handle.pointer, ids, pages.len() as u32, error) } {
            abi::OK => Ok(()),
            _ => Err(reported(FailureKind::Failed, error)),
        }
    }

    fn state(&self, handle: &Handle, capacity: u32) -> Result<Option<Vec<PageId>>, Failure> {
        let mut ids = vec![PageId(abi::NO_PAGE); capacity as usize];
        let state = self.functions.state;
        // SAFETY: the handle came from `create`, and `ids` has room for `capacity` ids.
        let len = unsafe { state(handle.pointer, ids.as_mut_ptr().cast(), capacity) };
        ids.truncate(len as usize);
        Ok((len <= capacity).then_some(ids))
    }

    fn describe(&self, handle: &Handle, topic: Topic) -> Result<String, Failure> {
        describe(&self.functions, handle.pointer, topic)
    }
}
