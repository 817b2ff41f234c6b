//! Opens a shared object in this process, and finds its table.

use std::error::Error;
use std::path::Path;

use abi_stable::StableAbi;
use abi_stable::abi_stability::abi_checking::check_layout_compatibility;
use abi_stable::type_layout::TypeLayout;
use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
use pagemata_engine::Failure;
use pagemata_sdk::abi::{self, Table};

use super::functions::Functions;
use super::table::PolicyTable;

#[derive(Debug, thiserror::Error)]
enum NotAPlugin {
    #[error("it cannot be loaded: {0}")]
    Unloadable(String),
    #[error(
        "it lacks the entry symbol `{}`; export the policy with `export!` in Rust or \
         PAGEMATA_EXPORT in C",
        abi::ENTRY.to_string_lossy()
    )]
    NoEntry,
    #[error("its entry function returned no table")]
    NoTable,
    #[error(
        "it was built for ABI version {0}, and this pagemata has version {ours}",
        ours = abi::VERSION
    )]
    OtherVersion(u32),
    #[error(
        "its table has another layout, of {0} bytes and not {expected}; rebuild it with an \
         unchanged header",
        expected = size_of::<Table>()
    )]
    OtherTableSize(u32),
    #[error("its types have another layout than this pagemata's; rebuild it with an unchanged SDK")]
    OtherTypes,
}

impl From<NotAPlugin> for Failure {
    fn from(reason: NotAPlugin) -> Self {
        Self::refused(reason.to_string())
    }
}

/// Loads a plugin for the rest of the process's life, or says why the file is none.
///
/// # Safety
///
/// It runs the file's code, which may do anything. Only a worker calls it, unless the user has
/// asked for plugins to run in the host.
pub unsafe fn load_library(path: &Path) -> Result<PolicyTable, Failure> {
    // SAFETY: the caller accepts whatever the file's code does.
    unsafe {
        let table = find_table(path)?;
        if !has_our_types(&Functions::of(table)?) {
            return Err(NotAPlugin::OtherTypes.into());
        }
        Ok(PolicyTable::read(table)?)
    }
}

/// A plugin in Rust offers `abi_stable`'s layout of its types. One in C has none, and passes.
fn has_our_types(functions: &Functions) -> bool {
    let layout = functions.extension(abi::LAYOUT).cast::<TypeLayout>();
    // SAFETY: this extension is null or a `TypeLayout` of the `abi_stable` version in its name.
    let Some(layout) = (unsafe { layout.as_ref() }) else {
        return true;
    };
    let checked = check_layout_compatibility(Table::LAYOUT, layout);
    if let Err(differences) = &checked {
        tracing::debug!("{differences}");
    }
    checked.is_ok()
}

/// # Safety
///
/// As for [`load_library`].
unsafe fn find_table(path: &Path) -> Result<&'static Table, NotAPlugin> {
    // Binding every symbol now turns a missing function into a message, rather than a crash in the
    // middle of a run.
    // SAFETY: the caller accepts whatever the file's constructors do.
    let library = unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) };
    let library = library.map_err(|error| unloadable(path, &error))?;
    // Unloading could leave its threads, or its handlers, without their code.
    let library = Box::leak(Box::new(library));
    // SAFETY: the ABI gives this symbol this type.
    let entry = unsafe { library.get::<abi::Entry>(abi::ENTRY) };
    let entry = entry.map_err(|_| NotAPlugin::NoEntry)?;
    // SAFETY: the caller accepts whatever the file's code does.
    let table = unsafe { entry() };
    if table.is_null() || !table.is_aligned() {
        return Err(NotAPlugin::NoTable);
    }
    // SAFETY: the table of every ABI version opens with these two numbers.
    let [version, size] = unsafe { table.cast::<[u32; 2]>().read() };
    if version != abi::VERSION {
        return Err(NotAPlugin::OtherVersion(version));
    }
    if size as usize != size_of::<Table>() {
        return Err(NotAPlugin::OtherTableSize(size));
    }
    // SAFETY: it has a table's version and size, and the library is never unloaded.
    Ok(unsafe { &*table })
}

/// The system's message starts with the path, which in a worker is not one that the user knows.
fn unloadable(path: &Path, error: &libloading::Error) -> NotAPlugin {
    let message = error.source().unwrap_or(error).to_string();
    let prefix = format!("{}: ", path.display());
    NotAPlugin::Unloadable(message.trim_start_matches(&prefix).to_owned())
}
