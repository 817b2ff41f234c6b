//! Opens a shared object in this process, and finds its table.

use std::error::Error;
use std::path::Path;

use abi_stable::StableAbi;
use abi_stable::abi_stability::abi_checking::check_layout_compatibility;
use abi_stable::type_layout::TypeLayout;
use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
use pagemata_sdk::abi::{self, Table};

use super::local::{Local, extension};
use crate::engine::PluginFile;

/// Loads a plugin for the rest of the process's life, or says why it is none.
///
/// # Safety
///
/// It runs the file's code, which may do anything. Only a worker calls it, unless the user has asked for `--in-process`.
pub unsafe fn load(path: &Path, file: PluginFile) -> Result<Local, String> {
    // Binding every symbol now turns a missing function into a message, rather than a crash in the middle of a run.
    // SAFETY: the caller's promise.
    let library = unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map_err(|error| {
        let cause = error
            .source()
            .map_or_else(|| error.to_string(), ToString::to_string);
        format!(
            "it cannot be loaded: {}",
            cause.trim_start_matches(&format!("{}: ", path.display()))
        )
    })?;
    // Unloading could leave its threads, or its handlers, without their code.
    let library = Box::leak(Box::new(library));
    // SAFETY: the ABI gives this symbol this type.
    let entry = unsafe { library.get::<abi::Entry>(abi::ENTRY) }.map_err(|_| {
        let symbol = abi::ENTRY.to_string_lossy();
        format!(
            "it lacks the entry symbol `{symbol}`; export the policy with `export!` in Rust or PAGEMATA_EXPORT in C"
        )
    })?;
    // SAFETY: the caller's promise.
    let table = unsafe { entry() };
    if table.is_null() || !table.is_aligned() {
        return Err("its entry function returned no table".to_owned());
    }
    // SAFETY: the table of every ABI version opens with these two numbers.
    let [version, size] = unsafe { table.cast::<[u32; 2]>().read() };
    if version != abi::VERSION {
        return Err(format!(
            "it was built for ABI version {version}, and this pagemata has version {}",
            abi::VERSION
        ));
    }
    if size as usize != size_of::<Table>() {
        let expected = size_of::<Table>();
        return Err(format!(
            "its table has another layout, of {size} bytes and not {expected}; rebuild it with an unchanged header"
        ));
    }
    // SAFETY: it has a table's version and size, and the library is never unloaded.
    let table = unsafe { &*table };
    // SAFETY: the caller's promise; this extension is a `TypeLayout` of the `abi_stable` version in its name.
    if let Some(layout) = unsafe { extension(table, abi::LAYOUT).cast::<TypeLayout>().as_ref() } {
        check_layout_compatibility(Table::LAYOUT, layout).map_err(|differences| {
            tracing::debug!("{differences}");
            "its types have another layout than this pagemata's; rebuild it with an unchanged SDK"
                .to_owned()
        })?;
    }
    // SAFETY: the caller's promise.
    unsafe { Local::new(table, Some(file)) }
}
