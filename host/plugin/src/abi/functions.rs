//! The functions of a policy's table.

use std::ffi::{CStr, c_char};
use std::ptr;

use pagemata_sdk::abi::{self, Opaque, Table, Text};

use crate::description::InvalidDescription;

/// The table's `run`, or the extension [`abi::INSERT`].
type TakeSteps = abi::Insert;

/// Whoever makes one vouches that they keep to the ABI.
#[derive(Clone, Copy)]
pub(super) struct Functions {
    pub create: unsafe extern "C" fn(*const abi::Setup, *mut *mut Opaque, *mut Text) -> i32,
    pub run: TakeSteps,
    pub state: unsafe extern "C" fn(*const Opaque, *mut u32, u32) -> u32,
    pub destroy: unsafe extern "C" fn(*mut Opaque),
    pub forget: Option<abi::Forget>,
    pub insert: Option<TakeSteps>,
    extension: Option<unsafe extern "C" fn(*const c_char) -> *const Opaque>,
}

impl Functions {
    /// # Safety
    ///
    /// The table's functions keep to the ABI, and stay loaded for the rest of the process's life.
    pub unsafe fn of(table: &Table) -> Result<Self, InvalidDescription> {
        let all = || {
            Some(Self {
                create: table.create?,
                run: table.run?,
                state: table.state?,
                destroy: table.destroy?,
                forget: None,
                insert: None,
                extension: table.extension,
            })
        };
        let mut functions = all().ok_or(InvalidDescription::MissingFunction)?;
        let forget = functions.extension(abi::FORGET);
        // SAFETY: the ABI makes this extension null or a `Forget`.
        functions.forget =
            unsafe { std::mem::transmute::<*const Opaque, Option<abi::Forget>>(forget) };
        let insert = functions.extension(abi::INSERT);
        // SAFETY: the ABI makes this extension null or an `Insert`.
        functions.insert =
            unsafe { std::mem::transmute::<*const Opaque, Option<abi::Insert>>(insert) };
        Ok(functions)
    }

    /// The policy's extension of this name, or null.
    pub fn extension(&self, name: &CStr) -> *const Opaque {
        match self.extension {
            // SAFETY: the function keeps to the ABI, and is given a string.
            Some(extension) => unsafe { extension(name.as_ptr()) },
            None => ptr::null(),
        }
    }
}
