//! Reads and validates a policy's table in this process.

use std::ffi::{CStr, c_char};
use std::ptr;

use pagemata_sdk::Model;
use pagemata_sdk::abi::{self, Footprint, Opaque, Table};

use super::instance::{Functions, Instance};
use crate::engine::{Automaton, Factory, Fault, ParamInfo, PluginFile, PolicyInfo};

const MAX_PARAMS: u64 = 256;
const MAX_NAME_LEN: usize = 64;
const KNOWN_FLAGS: u32 = abi::LOOKS_AHEAD | abi::HAS_INCLUSION | abi::RELEASES_MANY;

/// A policy whose code is in this process.
pub struct Local {
    functions: Functions,
    info: PolicyInfo,
}

impl Local {
    /// A policy that was compiled into this program.
    pub fn linked(table: &'static Table) -> Result<Self, String> {
        // SAFETY: a linked table is made by the SDK's glue, which keeps to the ABI.
        unsafe { Self::new(table, None) }
    }

    /// Reads a table's description, or says what is wrong with it.
    ///
    /// # Safety
    ///
    /// The table's pointers are null or as the ABI says, and its functions keep to the ABI. Nothing can establish that
    /// of a plugin, which is why plugins are loaded in a worker.
    pub unsafe fn new(table: &'static Table, plugin: Option<PluginFile>) -> Result<Self, String> {
        let (Some(create), Some(run), Some(state), Some(destroy)) =
            (table.create, table.run, table.state, table.destroy)
        else {
            return Err("its table lacks one of `create`, `run`, `state` and `destroy`".to_owned());
        };
        let model = match table.model {
            abi::MODEL_A => Model::A,
            abi::MODEL_B => Model::B,
            other => return Err(format!("its model is {other}, which is neither A nor B")),
        };
        if table.flags & !KNOWN_FLAGS != 0 {
            return Err(format!(
                "it has unknown flags {:#x}; it may need a newer pagemata",
                table.flags & !KNOWN_FLAGS
            ));
        }
        if model == Model::A && table.flags & abi::RELEASES_MANY != 0 {
            return Err(
                "it declares several releases a step, which only Model B allows".to_owned(),
            );
        }
        if table.param_count > MAX_PARAMS || (table.param_count > 0 && table.params.is_null()) {
            return Err(format!(
                "its list of {} parameters is missing, or longer than {MAX_PARAMS}",
                table.param_count
            ));
        }
        let text = |text: *const c_char| {
            // SAFETY: the caller's promise.
            (!text.is_null()).then(|| {
                unsafe { CStr::from_ptr(text) }
                    .to_string_lossy()
                    .into_owned()
            })
        };
        let name = text(table.name).filter(|name| (1..=MAX_NAME_LEN).contains(&name.len()));
        let name = name
            .ok_or_else(|| format!("its name is missing, or longer than {MAX_NAME_LEN} bytes"))?;
        let params = (0..table.param_count as usize).map(|index| {
            // SAFETY: the caller's promise; the index is below the count.
            let param = unsafe { &*table.params.add(index) };
            match (text(param.name), text(param.default_value)) {
                (Some(name), Some(default)) => Ok(ParamInfo {
                    name,
                    default,
                    help: text(param.help).unwrap_or_default(),
                }),
                _ => Err(format!(
                    "its parameter {} lacks a name or a default",
                    index + 1
                )),
            }
        });
        // SAFETY: the caller's promise; this extension is a `Footprint`.
        let footprint = unsafe {
            extension(table, abi::FOOTPRINT)
                .cast::<Footprint>()
                .as_ref()
        };
        let Footprint {
            bytes_per_page,
            bytes_per_frame,
        } = footprint.copied().unwrap_or(Footprint::ASSUMED);
        let info = PolicyInfo {
            name,
            summary: text(table.summary).unwrap_or_default(),
            model,
            looks_ahead: table.flags & abi::LOOKS_AHEAD != 0,
            has_inclusion: table.flags & abi::HAS_INCLUSION != 0,
            releases_many: table.flags & abi::RELEASES_MANY != 0,
            params: params.collect::<Result<_, _>>()?,
            bytes_per_page,
            bytes_per_frame,
            plugin,
        };
        Ok(Self {
            functions: Functions {
                create,
                run,
                state,
                destroy,
                table,
            },
            info,
        })
    }

    pub(super) fn instantiate(&self, size: u64, values: &[String]) -> Result<Instance, Fault> {
        assert_eq!(
            values.len(),
            self.info.params.len(),
            "one value for each parameter"
        );
        Instance::new(self.functions, self.info.looks_ahead, size, values)
    }
}

impl Factory for Local {
    fn info(&self) -> &PolicyInfo {
        &self.info
    }

    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Fault> {
        Ok(Box::new(self.instantiate(size, values)?))
    }
}

/// # Safety
///
/// As for [`Local::new`].
pub(super) unsafe fn extension(table: &Table, name: &CStr) -> *const Opaque {
    // SAFETY: the caller's promise.
    table
        .extension
        .map_or(ptr::null(), |extension| unsafe { extension(name.as_ptr()) })
}
