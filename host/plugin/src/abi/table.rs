//! Reads a policy's table.

use std::ffi::{CStr, c_char};

use pagemata_engine::{Failure, ParamInfo};
use pagemata_sdk::abi::{self, Footprint, Table};

use super::calls::TableCalls;
use super::functions::Functions;
use crate::description::{Description, InvalidDescription, MAX_PARAMS};
use crate::instance::Code;

/// A policy's functions, and a copy of what its table says of it.
pub struct PolicyTable {
    functions: Functions,
    description: Description,
}

impl PolicyTable {
    /// # Safety
    ///
    /// The table's pointers are null or as the ABI says, and its functions keep to the ABI. Nothing
    /// can establish that of a plugin, which is why plugins are loaded in a worker.
    pub unsafe fn read(table: &'static Table) -> Result<Self, InvalidDescription> {
        // SAFETY: the caller vouches for the table's functions.
        let functions = unsafe { Functions::of(table) }?;
        let footprint = functions.extension(abi::FOOTPRINT).cast::<Footprint>();
        // SAFETY: the ABI makes this extension null or a `Footprint`.
        let footprint = unsafe { footprint.as_ref() }.unwrap_or(&Footprint::ASSUMED);
        // SAFETY: the caller vouches for the table's pointers.
        let description = unsafe {
            Description {
                name: text(table.name).unwrap_or_default(),
                summary: text(table.summary).unwrap_or_default(),
                model: table.model,
                flags: table.flags,
                forgets: functions.forget.is_some(),
                inserts: functions.insert.is_some(),
                params: params(table)?,
                bytes_per_page: footprint.bytes_per_page,
                bytes_per_frame: footprint.bytes_per_frame,
                python: None,
            }
        };
        Ok(Self {
            functions,
            description,
        })
    }
}

impl Code for PolicyTable {
    type Calls = TableCalls;

    fn description(&self) -> &Description {
        &self.description
    }

    fn with_settings(&self, size: u64, values: &[String]) -> Result<TableCalls, Failure> {
        let looks_ahead = self.description.has_flag(abi::LOOKS_AHEAD);
        TableCalls::new(self.functions, looks_ahead, size, values)
    }
}

/// # Safety
///
/// The pointer is null, or leads to a string that ends in NUL.
unsafe fn text(pointer: *const c_char) -> Option<String> {
    if pointer.is_null() {
        return None;
    }
    // SAFETY: the caller vouches for the string.
    Some(
        unsafe { CStr::from_ptr(pointer) }
            .to_string_lossy()
            .into_owned(),
    )
}

/// # Safety
///
/// As for [`PolicyTable::read`].
unsafe fn params(table: &Table) -> Result<Vec<ParamInfo>, InvalidDescription> {
    let count = table.param_count;
    if count > MAX_PARAMS as u64 || (count > 0 && table.params.is_null()) {
        return Err(InvalidDescription::ParamList(count));
    }
    let mut params = Vec::new();
    for index in 0..count as usize {
        let incomplete = || InvalidDescription::IncompleteParam { number: index + 1 };
        // SAFETY: the index is below the count, and the caller vouches for the list and its
        // strings.
        params.push(unsafe {
            let param = &*table.params.add(index);
            ParamInfo {
                name: text(param.name).ok_or_else(incomplete)?,
                default: text(param.default_value).ok_or_else(incomplete)?,
                help: text(param.help).unwrap_or_default(),
            }
        });
    }
    Ok(params)
}
