//! A process that a test talks to while it runs.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::outcome::Outcome;
use super::results::results_in;

/// A wait that takes this long means that something has hung.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// Polls until `condition` holds. If it never does, the test fails with `description`.
#[track_caller]
pub fn wait_until(description: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + TIME_LIMIT;
    while !condition() {
        assert!(
            Instant::now() < deadline,
            "gave up waiting until {description}"
        );
        thread::sleep(Duration::from_millis(5));
    }
}

/// True if the process exists and is not a zombie.
pub fn is_alive(pid: u32) -> bool {
    match fs::read_to_string(format!("/proc/{pid}/stat")) {
        Ok(stat) => !stat.contains(") Z "),
        Err(_) => false,
    }
}

/// A running process, which is killed when this is dropped.
pub struct Process {
    child: Child,
    stdout_lines: Receiver<String>,
    stderr: Arc<Mutex<Vec<u8>>>,
    stderr_reader: JoinHandle<()>,
}

impl Process {
    pub fn start(mut command: Command) -> Self {
        command.stdin(Stdio::piped());
        command.stdout(Stdio::piped());
        command.stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();

        let stdout_pipe = child.stdout.take().unwrap();
        let (sender, stdout_lines) = channel();
        thread::spawn(move || forward_lines(stdout_pipe, &sender));

        let stderr_pipe = child.stderr.take().unwrap();
        let stderr = Arc::new(Mutex::new(Vec::new()));
        let shared_stderr = Arc::clone(&stderr);
        let stderr_reader = thread::spawn(move || collect_bytes(stderr_pipe, &shared_stderr));

        Self {
            child,
            stdout_lines,
            stderr,
            stderr_reader,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Writes to the process's standard input.
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        let stdin = self.child.stdin.as_mut().unwrap();
        stdin.write_all(bytes.as_ref()).unwrap();
    }

    /// Waits for the next line of standard output.
    #[track_caller]
    pub fn next_line(&self) -> String {
        match self.stdout_lines.recv_timeout(TIME_LIMIT) {
            Ok(line) => line,
            Err(_) => panic!("no line came; stderr:\n{}", self.stderr_so_far()),
        }
    }

    /// Waits for the next line of standard output, and returns the `results` of its JSON.
    #[track_caller]
    pub fn next_results(&self) -> Vec<Value> {
        results_in(&self.next_line())
    }

    /// Waits until standard error contains `words`.
    #[track_caller]
    pub fn wait_for_message(&self, words: &str) {
        let description = format!("standard error has `{words}`");
        wait_until(&description, || self.stderr_so_far().contains(words));
    }

    /// The ids of the process's children.
    pub fn children(&self) -> Vec<u32> {
        let parent_line = format!("\nPPid:\t{}\n", self.child.id());
        let mut children = Vec::new();
        for entry in fs::read_dir("/proc").unwrap().flatten() {
            let Ok(pid) = entry.file_name().to_string_lossy().parse() else {
                continue;
            };
            // A process may end between the listing and this read.
            let status = fs::read_to_string(entry.path().join("status")).unwrap_or_default();
            if status.contains(&parent_line) {
                children.push(pid);
            }
        }
        children
    }

    /// Sends a signal while standard input is still open, and waits for the process to end.
    pub fn stop(self, signal: Signal) -> Outcome {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        self.wait()
    }

    /// Closes standard input, and waits for the process to end.
    pub fn finish(mut self) -> Outcome {
        self.child.stdin = None;
        self.wait()
    }

    /// The outcome's `stdout` holds only the lines that the test has not yet read.
    fn wait(mut self) -> Outcome {
        // `Child::wait` has no time limit, and would close standard input.
        wait_until("the process ends", || {
            self.child.try_wait().unwrap().is_some()
        });
        wait_until("standard error closes", || self.stderr_reader.is_finished());
        Outcome {
            code: self.child.wait().unwrap().code(),
            stdout: self.stdout_lines.iter().map(|line| line + "\n").collect(),
            stderr: self.stderr_so_far(),
        }
    }

    fn stderr_so_far(&self) -> String {
        let bytes = self.stderr.lock().unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn forward_lines(pipe: ChildStdout, sender: &Sender<String>) {
    for line in BufReader::new(pipe).lines() {
        let Ok(line) = line else { return };
        if sender.send(line).is_err() {
            return;
        }
    }
}

fn collect_bytes(mut pipe: ChildStderr, collected: &Mutex<Vec<u8>>) {
    let mut buffer = [0; 4096];
    loop {
        match pipe.read(&mut buffer) {
            Ok(0) | Err(_) => return,
            Ok(length) => collected.lock().unwrap().extend(&buffer[..length]),
        }
    }
}
