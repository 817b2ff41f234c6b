//! Calls an instance of a policy in this process.

use std::ffi::{CString, c_char};
use std::ptr;

use pagemata_sdk::PageId;
use pagemata_sdk::abi::{self, Opaque, Table, Text};

use super::local::extension;
use crate::engine::{Automaton, Batch, Fault, FaultKind, Start, Steps, Topic};

/// The functions of a table, none of them null. They keep to the ABI.
#[derive(Clone, Copy)]
pub(super) struct Functions {
    pub create: unsafe extern "C" fn(*const abi::Setup, *mut *mut Opaque, *mut Text) -> i32,
    pub run:
        unsafe extern "C" fn(*mut Opaque, *const abi::Batch, *mut abi::Steps, *mut Text) -> i32,
    pub state: unsafe extern "C" fn(*const Opaque, *mut u32, u32) -> u32,
    pub destroy: unsafe extern "C" fn(*mut Opaque),
    pub table: &'static Table,
}

/// Where `run` puts its outputs and its releases.
pub(super) type Results = (*mut u8, *mut u32);

/// How to make an instance.
struct Recipe {
    functions: Functions,
    looks_ahead: bool,
    size: u64,
    /// One for each parameter. They point into `_values`.
    pointers: Vec<*const c_char>,
    _values: Vec<CString>,
}

/// What `create` gave, and the function that frees it.
struct Handle(*mut Opaque, unsafe extern "C" fn(*mut Opaque));

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `create`, and is not used again.
        unsafe { (self.1)(self.0) }
    }
}

/// The host has no extensions.
extern "C" fn host_extension(_name: *const c_char) -> *const Opaque {
    ptr::null()
}

fn fault(kind: FaultKind, error: &Text) -> Fault {
    let message = error.get();
    Fault::new(
        kind,
        if message.is_empty() {
            "it reported an error, with no message".to_owned()
        } else {
            message
        },
    )
}

impl Recipe {
    fn create(&self, error: &mut Text) -> Result<Handle, Fault> {
        let setup = abi::Setup {
            size: self.size,
            values: self.pointers.as_ptr(),
            host_extension,
        };
        let mut handle = ptr::null_mut();
        error.bytes[0] = 0;
        // SAFETY: every pointer is valid for the call, and there is a value for each parameter.
        match unsafe { (self.functions.create)(&setup, &mut handle, error) } {
            abi::OK => Ok(Handle(handle, self.functions.destroy)),
            abi::REFUSED => Err(fault(FaultKind::Refused, error)),
            _ => Err(fault(FaultKind::Failed, error)),
        }
    }

    /// Calls `run`, and appends up to `more_capacity` further releases to `more`.
    ///
    /// # Safety
    ///
    /// The handle is of this recipe. The arrays of `batch` and of the results are valid for `batch.len` elements.
    unsafe fn run(
        &self,
        handle: &Handle,
        mut batch: abi::Batch,
        (outputs, released): Results,
        (more, more_capacity): (&mut Vec<abi::Release>, u32),
        error: &mut Text,
    ) -> Result<(), Fault> {
        if !self.looks_ahead {
            batch.next_uses = ptr::null();
        }
        more.reserve(more_capacity as usize);
        let spare = more.spare_capacity_mut().as_mut_ptr().cast();
        let mut steps = abi::Steps {
            outputs,
            released,
            more: spare,
            more_capacity,
            more_len: 0,
        };
        error.bytes[0] = 0;
        // SAFETY: `more` has room for its capacity, and the caller vouches for the rest.
        let status = unsafe { (self.functions.run)(handle.0, &batch, &mut steps, error) };
        if steps.more_len > more_capacity {
            let cause =
                "it made more releases than it may; several a step have to be declared with a flag";
            return Err(Fault::new(FaultKind::Failed, cause));
        }
        // SAFETY: the length is within the capacity, and the policy has filled in that many.
        unsafe { more.set_len(more.len() + steps.more_len as usize) };
        if status == abi::OK {
            Ok(())
        } else {
            Err(fault(FaultKind::Failed, error))
        }
    }
}

pub(super) struct Instance {
    handle: Handle,
    recipe: Recipe,
}

impl Instance {
    /// `values` has one entry for each of the table's parameters.
    pub(super) fn new(
        functions: Functions,
        looks_ahead: bool,
        size: u64,
        values: &[String],
    ) -> Result<Self, Fault> {
        let values: Result<Vec<_>, _> = values
            .iter()
            .map(|value| CString::new(value.as_str()))
            .collect();
        let values = values.map_err(|_| {
            Fault::new(
                FaultKind::Refused,
                "a parameter's value holds a NUL character",
            )
        })?;
        let pointers = values.iter().map(|value| value.as_ptr()).collect();
        let recipe = Recipe {
            functions,
            looks_ahead,
            size,
            pointers,
            _values: values,
        };
        let mut error = Text::EMPTY;
        Ok(Self {
            handle: recipe.create(&mut error)?,
            recipe,
        })
    }

    /// Runs a batch as `start` says, and leaves the further releases in `more`.
    ///
    /// # Safety
    ///
    /// The arrays of `batch` and of the results are valid for `batch.len` elements.
    pub(super) unsafe fn run_raw(
        &mut self,
        batch: abi::Batch,
        start: Start,
        (outputs, released): Results,
        more: &mut Vec<abi::Release>,
        more_capacity: u32,
    ) -> Result<(), Fault> {
        let (recipe, mut error) = (&self.recipe, Text::EMPTY);
        more.clear();
        let length = match start {
            Start::Afresh { length } => length,
            Start::At(first_time) => {
                let batch = abi::Batch {
                    first_time,
                    ..batch
                };
                // SAFETY: the caller's promise.
                return unsafe {
                    recipe.run(
                        &self.handle,
                        batch,
                        (outputs, released),
                        (more, more_capacity),
                        &mut error,
                    )
                };
            }
        };
        for from in (0..(batch.len / length) as usize).map(|string| string * length as usize) {
            let string = abi::Batch {
                first_time: 1,
                len: length,
                id_bound: batch.id_bound,
                ids: batch.ids.wrapping_add(from),
                pages: batch.pages.wrapping_add(from),
                spaces: batch.spaces.wrapping_add(from),
                kinds: batch.kinds.wrapping_add(from),
                next_uses: batch.next_uses.wrapping_add(from),
            };
            let (handle, earlier) = (recipe.create(&mut error)?, more.len());
            let results = (outputs.wrapping_add(from), released.wrapping_add(from));
            // SAFETY: the caller's promise; the string lies within the batch.
            unsafe { recipe.run(&handle, string, results, (more, more_capacity), &mut error) }?;
            more[earlier..]
                .iter_mut()
                .for_each(|release| release.index = release.index.saturating_add(from as u32));
        }
        Ok(())
    }
}

impl Automaton for Instance {
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Fault> {
        let len = batch.len();
        let columns = [
            batch.pages.len(),
            batch.spaces.len(),
            batch.kinds.len(),
            steps.outputs.len(),
            steps.released.len(),
        ];
        assert!(
            columns == [len; 5] && (!self.recipe.looks_ahead || batch.next_uses.len() == len),
            "a batch lacks a column"
        );
        let raw = abi::Batch {
            first_time: 1,
            len: len as u32,
            id_bound: batch.id_bound,
            ids: batch.ids.as_ptr().cast(),
            pages: batch.pages.as_ptr().cast(),
            spaces: batch.spaces.as_ptr(),
            kinds: batch.kinds.as_ptr().cast(),
            next_uses: batch.next_uses.as_ptr(),
        };
        let results = (steps.outputs.as_mut_ptr(), steps.released.as_mut_ptr());
        // SAFETY: every array has `len` elements, and each cast is from a type with that representation.
        unsafe {
            self.run_raw(
                raw,
                start,
                results,
                &mut steps.more,
                steps.more_capacity as u32,
            )
        }
    }

    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Fault> {
        let mut ids = vec![PageId(abi::NO_PAGE); capacity as usize];
        // SAFETY: the handle came from `create`, and `ids` has room for `capacity` ids.
        let len = unsafe {
            (self.recipe.functions.state)(self.handle.0, ids.as_mut_ptr().cast(), capacity)
        };
        if len > capacity {
            return Err(Fault::new(
                FaultKind::Failed,
                "its state string could not be read, or has far too many pages",
            ));
        }
        ids.truncate(len as usize);
        Ok(ids)
    }

    fn describe(&mut self, topic: Topic) -> Result<String, Fault> {
        let name = match topic {
            Topic::Chosen => abi::CHOSEN,
            Topic::Gauge => abi::GAUGE,
            Topic::Warnings => abi::WARNINGS,
        };
        let mut text = Text::EMPTY;
        // SAFETY: these three extensions are null or a `Describe`, and the handle came from `create`.
        unsafe {
            let found = extension(self.recipe.functions.table, name);
            if let Some(describe) =
                std::mem::transmute::<*const Opaque, Option<abi::Describe>>(found)
            {
                describe(self.handle.0, &mut text);
            }
        }
        Ok(text.get())
    }
}
