//! A process that is still running.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{Ran, results_in};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// Waits until `look` finds something.
#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match look() {
            Some(found) => return found,
            None if Instant::now() > deadline => panic!("gave up waiting for {what}"),
            None => thread::sleep(Duration::from_millis(5)),
        }
    }
}

/// Whether a process exists, and is no zombie.
pub fn is_alive(pid: u32) -> bool {
    std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// Dropping it kills the process.
pub struct Session {
    child: Child,
    lines: Receiver<String>,
    stderr: Arc<Mutex<Vec<u8>>>,
    stderr_reader: Option<JoinHandle<()>>,
}

impl Session {
    pub fn start(mut command: Command) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (stdout, mut pipe, (sender, lines)) = (
            child.stdout.take().unwrap(),
            child.stderr.take().unwrap(),
            channel(),
        );
        thread::spawn(move || {
            BufReader::new(stdout)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        let stderr = Arc::<Mutex<Vec<u8>>>::default();
        let (said, mut buffer) = (Arc::clone(&stderr), [0; 4096]);
        let stderr_reader = Some(thread::spawn(move || {
            while let Ok(count @ 1..) = pipe.read(&mut buffer) {
                said.lock().unwrap().extend(&buffer[..count]);
            }
        }));
        Self {
            child,
            lines,
            stderr,
            stderr_reader,
        }
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(bytes.as_ref())
            .unwrap();
    }

    /// Its next line of standard output.
    #[track_caller]
    pub fn line(&self) -> String {
        self.lines
            .recv_timeout(PATIENCE)
            .unwrap_or_else(|_| panic!("no line came; stderr:\n{}", self.said()))
    }

    /// The results of its next line of JSON.
    #[track_caller]
    pub fn report(&self) -> Vec<Value> {
        results_in(&self.line())
    }

    pub fn said(&self) -> String {
        String::from_utf8_lossy(&self.stderr.lock().unwrap()).into_owned()
    }

    /// Waits until standard error has this.
    #[track_caller]
    pub fn hear(&self, words: &str) {
        eventually(words, || self.said().contains(words).then_some(()));
    }

    pub fn children(&self) -> Vec<u32> {
        let is_child = |pid: &u32| {
            let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
            status.contains(&format!("\nPPid:\t{}\n", self.child.id()))
        };
        let pids = std::fs::read_dir("/proc")
            .unwrap()
            .flatten()
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        pids.filter(is_child).collect()
    }

    /// Signals it with its standard input still open, and waits for its end.
    pub fn stop(mut self, signal: Signal) -> Ran {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        self.wait()
    }

    /// Closes its standard input, and gives what it prints from here to its end.
    pub fn finish(mut self) -> Ran {
        self.child.stdin = None;
        self.wait()
    }

    fn wait(&mut self) -> Ran {
        let status = eventually("the process to end", || self.child.try_wait().unwrap());
        eventually("its standard error to close", || {
            self.stderr_reader.take_if(|reader| reader.is_finished())
        });
        Ran {
            code: status.code(),
            stdout: self.lines.iter().map(|line| line + "\n").collect(),
            stderr: self.said(),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
