//! Where the tests find files and programs.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, io, thread};

pub const BINARY: &str = env!("CARGO_BIN_EXE_pagemata");

/// The path of a file in this checkout.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The path of a file among the public traces.
pub fn corpus(path: &str) -> PathBuf {
    let folder =
        env::var_os("PAGEMATA_CORPUS").expect("PAGEMATA_CORPUS names the folder of public traces");
    project("").join(folder).join(path)
}

/// The shared object of an example plugin in Rust, which cargo builds beside the tests.
pub fn example_plugin(name: &str) -> PathBuf {
    let test_executable = env::current_exe().unwrap();
    test_executable.with_file_name(format!("lib{name}.so"))
}

/// The folders in `PATH`.
pub fn search_path() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).collect()
}

/// True if `program` is not installed. It then reports that the calling test is left out.
pub fn lacks(program: &str) -> bool {
    for folder in search_path() {
        if folder.join(program).is_file() {
            return false;
        }
    }
    let test_thread = thread::current();
    let test = test_thread.name().unwrap_or_default();
    // The test runner hides what a passing test prints with `eprintln!`, but not a direct write.
    let notice = format!("left out, since {program} is not installed: {test}\n");
    io::stderr().write_all(notice.as_bytes()).ok();
    true
}
