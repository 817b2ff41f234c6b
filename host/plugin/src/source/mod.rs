//! Plugins that are given as C or C++ source, and compiled on demand.

mod cache;
mod compiler;

use std::path::Path;

use self::cache::CacheEntry;
pub use self::compiler::{Build, CompileError, checksummed};
use self::compiler::{Compiler, Language};
use crate::python::is_python;

pub fn is_source(path: &Path) -> bool {
    Language::of(path).is_some()
}

/// True for Python too, which is not compiled.
pub fn is_in_any_language(path: &Path) -> bool {
    is_source(path) || is_python(path)
}

/// Compiles a file, unless the user's cache has its build. None if the file is no source.
pub fn build(path: &Path) -> Option<Result<Build, CompileError>> {
    let compiler = Compiler::for_language(Language::of(path)?);
    Some(find_or_compile(path, &compiler))
}

fn find_or_compile(path: &Path, compiler: &Compiler) -> Result<Build, CompileError> {
    let entry = CacheEntry::of(&checksummed(path)?, compiler);
    if let Some(build) = entry.as_ref().and_then(|entry| entry.read(compiler)) {
        return Ok(build);
    }
    tracing::info!("compiling {}", path.display());
    let build = compiler.compile(path)?;
    if let Some(entry) = entry
        && let Err(cause) = entry.write(&build, compiler)
    {
        tracing::info!("{} is not cached: {cause}", path.display());
    }
    Ok(build)
}
