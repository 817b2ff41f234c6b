//! A scratch folder, and the ways to run a command in it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use super::environment::{BINARY, search_path};
use super::outcome::{Outcome, finish};
use super::process::Process;

/// A scratch folder, which is removed when it is dropped.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and makes the folders that lead to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The sorted names of the entries in a subfolder, or in the folder itself if `name` is empty.
    #[track_caller]
    pub fn list(&self, name: &str) -> Vec<String> {
        let mut names = Vec::new();
        for entry in fs::read_dir(self.path(name)).unwrap() {
            names.push(entry.unwrap().file_name().into_string().unwrap());
        }
        names.sort();
        names
    }

    /// A file's checksum in hexadecimal, as `sha256sum` computes it.
    #[track_caller]
    pub fn sha256(&self, name: &str) -> String {
        let content = fs::read(self.path(name)).unwrap();
        let printed = finish(self.program("sha256sum"), &content).ok().stdout;
        printed[..64].to_owned()
    }

    /// Runs the binary with the words of `line` as its arguments.
    pub fn run(&self, line: &str) -> Outcome {
        finish(self.command(line), b"")
    }

    /// Runs the binary with the words of `line`, and then `more` arguments, which may hold spaces.
    pub fn run_with<S: AsRef<OsStr>>(
        &self,
        line: &str,
        more: impl IntoIterator<Item = S>,
    ) -> Outcome {
        let mut command = self.command(line);
        command.args(more);
        finish(command, b"")
    }

    /// Runs the binary with the words of `line`, and with `input` on its standard input.
    pub fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Outcome {
        finish(self.command(line), input.as_ref())
    }

    /// Starts the binary with the words of `line`, and does not wait for it.
    pub fn start(&self, line: &str) -> Process {
        Process::start(self.command(line))
    }

    /// Runs a bash script, in which `pagemata` is the binary.
    pub fn shell(&self, script: &str) -> Outcome {
        finish(self.shell_command(script), b"")
    }

    /// The command that [`Folder::run`] runs, for a test that has to change it first.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(line.split_whitespace());
        command
    }

    /// The command that [`Folder::shell`] runs, for a test that has to change it first.
    pub fn shell_command(&self, script: &str) -> Command {
        let mut folders = search_path();
        folders.insert(0, Path::new(BINARY).with_file_name(""));

        let mut command = self.program("bash");
        command.args(["-o", "pipefail", "-c", script]);
        command.env("PATH", env::join_paths(folders).unwrap());
        command
    }

    /// A command that starts in this folder, with none of the caller's settings for pagemata.
    fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.current_dir(self.0.path());
        for variable in ["PAGEMATA_PLUGIN_PATH", "RUST_LOG", "RUST_BACKTRACE"] {
            command.env_remove(variable);
        }
        // The tests share one build of the valgrind tool, outside the caller's cache.
        command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        command
    }
}

/// Runs the binary in an empty folder, with the words of `line` as its arguments.
pub fn run(line: &str) -> Outcome {
    Folder::new().run(line)
}
