//! What an operation has to say, until the calling thread passes it on to Python.

use std::mem;
use std::sync::Mutex;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pagemata_base::text::printable_message;
use pagemata_base::{Cancellation, Completion, lock};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::outcome::Outcome;

/// How often the calling thread attends to Python.
pub const TICK: Duration = Duration::from_millis(50);

pub enum Message {
    Warning(String),
    /// What a plugin has printed.
    Output(Vec<u8>),
    /// The results at the end of an interval.
    Interval(Outcome),
}

pub struct TaskProgress {
    pub task: String,
    pub unit: &'static str,
    pub count: u64,
    pub completion: Completion,
}

pub struct Mailbox {
    pub cancellation: Cancellation,
    /// A `pagemata._listener.Listener`.
    listener: Py<PyAny>,
    caller: ThreadId,
    contents: Mutex<Contents>,
}

struct Contents {
    messages: Vec<Message>,
    /// Only the latest is of use.
    progress: Option<TaskProgress>,
    /// What Python raised, which the call is to end with.
    exception: Option<PyErr>,
    delivered_at: Instant,
}

impl Mailbox {
    pub fn new(listener: Py<PyAny>) -> Self {
        Self {
            cancellation: Cancellation::default(),
            listener,
            caller: thread::current().id(),
            contents: Mutex::new(Contents {
                messages: Vec::new(),
                progress: None,
                exception: None,
                delivered_at: Instant::now(),
            }),
        }
    }

    pub fn post(&self, message: Message) {
        lock(&self.contents).messages.push(message);
    }

    /// An operation that runs on the calling thread has nobody waiting for it, so it attends to
    /// Python from here.
    pub fn post_progress(&self, progress: TaskProgress) {
        let mut contents = lock(&self.contents);
        contents.progress = Some(progress);
        let is_due = contents.delivered_at.elapsed() >= TICK;
        drop(contents);
        if is_due && thread::current().id() == self.caller {
            Python::attach(|py| self.deliver(py));
        }
    }

    /// Cancels the operation, and has the call end with the first such exception.
    pub fn interrupt(&self, exception: PyErr) {
        self.cancellation.request();
        lock(&self.contents).exception.get_or_insert(exception);
    }

    pub fn is_interrupted(&self) -> bool {
        lock(&self.contents).exception.is_some()
    }

    pub fn take_exception(&self) -> Option<PyErr> {
        lock(&self.contents).exception.take()
    }

    /// Runs Python's signal handlers, and empties the mailbox. Whatever is raised meanwhile, such as
    /// `KeyboardInterrupt`, interrupts the operation.
    pub fn deliver(&self, py: Python<'_>) {
        if self.is_interrupted() {
            return;
        }
        if let Err(exception) = py.check_signals().and_then(|()| self.tell_listener(py)) {
            self.interrupt(exception);
        }
    }

    fn tell_listener(&self, py: Python<'_>) -> PyResult<()> {
        let mut contents = lock(&self.contents);
        contents.delivered_at = Instant::now();
        let messages = mem::take(&mut contents.messages);
        let progress = contents.progress.take();
        drop(contents);

        let listener = self.listener.bind(py);
        for message in messages {
            match message {
                Message::Warning(text) => {
                    listener.call_method1("warning", (printable_message(&text),))
                }
                Message::Output(bytes) => {
                    listener.call_method1("output", (PyBytes::new(py, &bytes),))
                }
                Message::Interval(results) => listener.call_method1("interval", (results,)),
            }?;
        }
        if let Some(progress) = progress {
            let Completion { done, total } = progress.completion;
            let fraction = total.map(|total| done as f64 / total.max(1) as f64);
            let arguments = (progress.task, progress.count, progress.unit, fraction);
            listener.call_method1("progress", arguments)?;
        }
        Ok(())
    }
}
