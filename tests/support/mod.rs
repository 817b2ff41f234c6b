//! What the tests share: running the binary, and reading what it prints.

mod browser;
mod session;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

pub use self::browser::Browser;
pub use self::session::{Session, eventually, is_alive};

pub const BINARY: &str = env!("CARGO_BIN_EXE_pagemata");

/// A file of this checkout.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file of the public traces.
pub fn corpus(path: &str) -> PathBuf {
    let folder = std::env::var_os("PAGEMATA_CORPUS")
        .expect("PAGEMATA_CORPUS names the folder of public traces");
    project("").join(folder).join(path)
}

/// The shared object of an example plugin in Rust, which cargo builds beside the tests.
pub fn example_plugin(name: &str) -> PathBuf {
    std::env::current_exe()
        .unwrap()
        .with_file_name(format!("lib{name}.so"))
}

/// Whether a program is missing, in which case it says what that leaves untested.
pub fn lacks(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let is_missing = !std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    if is_missing {
        // Straight to the stream, since the test runner hides what a passing test prints.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        writeln!(
            std::io::stderr(),
            "left out, since {program} is not installed: {test}"
        )
        .ok();
    }
    is_missing
}

/// One page number a line.
pub fn lines(pages: impl IntoIterator<Item = u64>) -> String {
    pages.into_iter().map(|page| format!("{page}\n")).collect()
}

/// The `results` of a JSON document.
#[track_caller]
pub fn results_in(text: &str) -> Vec<Value> {
    let document: Value =
        serde_json::from_str(text).unwrap_or_else(|error| panic!("{error} in {text}"));
    document["results"].as_array().unwrap().clone()
}

/// Results without the fields that say where they came from.
pub fn without(mut results: Vec<Value>, fields: &[&str]) -> Vec<Value> {
    results.iter_mut().for_each(|result| {
        result
            .as_object_mut()
            .unwrap()
            .retain(|name, _| !fields.contains(&name.as_str()))
    });
    results
}

/// The rows of a CSV text, by the names in its header.
pub fn csv_rows(text: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// A scratch folder, in which commands are run.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in one of its folders, sorted.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A program that starts in this folder, with none of the caller's settings for pagemata.
    fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.current_dir(self.0.path());
        command
            .env_remove("PAGEMATA_PLUGIN_PATH")
            .env_remove("RUST_LOG")
            .env_remove("RUST_BACKTRACE");
        command
    }

    /// The binary with the words of `line` as its first arguments, ready to start in this folder.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(line.split_whitespace());
        command
    }

    /// Runs the binary with the words of `line`.
    pub fn run(&self, line: &str) -> Ran {
        finish(self.command(line), b"")
    }

    /// Runs the binary with the words of `line`, and then arguments that may hold spaces.
    pub fn run_with<S: AsRef<OsStr>>(&self, line: &str, more: impl IntoIterator<Item = S>) -> Ran {
        let mut command = self.command(line);
        command.args(more);
        finish(command, b"")
    }

    /// Starts the binary with the words of `line`.
    pub fn start(&self, line: &str) -> Session {
        Session::start(self.command(line))
    }

    /// Runs a shell script, in which `pagemata` is the binary.
    pub fn shell(&self, script: &str) -> Ran {
        finish(self.shell_command(script), b"")
    }

    /// Such a script, ready to start in this folder.
    pub fn shell_command(&self, script: &str) -> Command {
        let (mut command, path) = (
            self.program("bash"),
            std::env::var_os("PATH").unwrap_or_default(),
        );
        let folders = [Path::new(BINARY).with_file_name("")]
            .into_iter()
            .chain(std::env::split_paths(&path));
        command
            .args(["-o", "pipefail", "-c", script])
            .env("PATH", std::env::join_paths(folders).unwrap());
        command
    }

    /// Compiles a source file of the checkout, to a plugin if `name` ends in `.so`.
    #[track_caller]
    pub fn compile(&self, source: &str, name: &str, flags: &[&str]) -> PathBuf {
        let mut command = Command::new(if source.ends_with(".cpp") {
            "c++"
        } else {
            "cc"
        });
        command
            .args([
                "-O1",
                "-Wall",
                "-Wextra",
                "-Werror",
                "-Wno-unused-function",
                "-I",
            ])
            .arg(project("policies/sdk/include"));
        command
            .args(if name.ends_with(".so") {
                &["-shared", "-fPIC"][..]
            } else {
                &[]
            })
            .args(flags);
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        command.arg("-o").arg(self.path(name)).arg(project(source));
        finish(command, b"").ok();
        self.path(name)
    }

    /// Compiles FIFO with a choice of faults.
    #[track_caller]
    pub fn faulty(&self, name: &str, flags: &[&str]) -> PathBuf {
        self.compile("tests/fixtures/plugins/faulty.c", name, flags)
    }

    /// Makes a seeded trace of 50,000 references with reads and writes, which is more than three batches.
    pub fn zipf(&self, name: &str, seed: u64) {
        self.run(&format!(
            "generate zipf --length 50k --pages 900 --writes 0.3 --to addresses --seed {seed} -o {name}"
        ))
        .ok();
    }

    /// Runs the binary with `input` on a pipe.
    pub fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Ran {
        finish(self.command(line), input.as_ref())
    }
}

/// Runs the binary in an empty folder.
pub fn run(line: &str) -> Ran {
    Folder::new().run(line)
}

/// Runs any command to its end. One that hangs fails the test.
pub fn finish(command: Command, input: &[u8]) -> Ran {
    let mut command = assert_cmd::Command::from_std(command);
    command
        .write_stdin(input)
        .timeout(Duration::from_secs(300))
        .output()
        .unwrap()
        .into()
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(
            self.code,
            Some(code),
            "stdout:\n{}\nstderr:\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    /// Standard output has each of these.
    #[track_caller]
    pub fn prints(self, parts: &[&str]) -> Self {
        parts.iter().for_each(|part| {
            assert!(
                self.stdout.contains(part),
                "no `{part}` in:\n{}",
                self.stdout
            )
        });
        self
    }

    /// Standard error has each of these.
    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Self {
        parts.iter().for_each(|part| {
            assert!(
                self.stderr.contains(part),
                "no `{part}` in:\n{}",
                self.stderr
            )
        });
        self
    }

    /// It exited 2 with no results, and its message has each of these.
    #[track_caller]
    pub fn refuses(self, parts: &[&str]) -> Self {
        assert_eq!(self.stdout, "", "stderr:\n{}", self.stderr);
        self.exits(2).says(parts)
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:#?}"))
    }

    /// The `results` of its JSON document.
    #[track_caller]
    pub fn results(&self) -> Vec<Value> {
        self.json()["results"].as_array().unwrap().clone()
    }

    /// The `results` of its last line, which ends a series of reports.
    #[track_caller]
    pub fn final_results(&self) -> Vec<Value> {
        results_in(self.stdout.lines().last().unwrap())
    }

    /// One field of each of its results, which is a count.
    #[track_caller]
    pub fn counts(&self, field: &str) -> Vec<u64> {
        self.results()
            .iter()
            .map(|result| {
                result[field]
                    .as_u64()
                    .unwrap_or_else(|| panic!("no {field} in {result}"))
            })
            .collect()
    }
}
