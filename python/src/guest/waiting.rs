//! The calling thread's part in an operation.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{panic, thread};

use pyo3::prelude::*;

use super::log::MailedLog;
use super::mailbox::{Mailbox, TICK};

/// What a program's main thread usually has.
const STACK_BYTES: usize = 8 << 20;
/// An interrupted operation that has not ended by then, as when it waits for a pipe to be opened,
/// is left to end by itself.
const PATIENCE: Duration = Duration::from_millis(600);

/// Does `work` without the GIL, unless Python raises an exception meanwhile.
pub fn carry_out<T: Send + 'static>(
    py: Python<'_>,
    mailbox: &Arc<Mailbox>,
    on_this_thread: bool,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let log = MailedLog(Arc::clone(mailbox));
    let logged_work = || tracing::subscriber::with_default(log, work);
    let result = if on_this_thread {
        Some(py.detach(logged_work))
    } else {
        wait_for(py, mailbox, logged_work)?
    };
    mailbox.deliver(py);
    match mailbox.take_exception() {
        Some(exception) => Err(exception),
        None => Ok(result.expect("only interrupted work is left behind")),
    }
}

/// None if the work was interrupted, and did not end in time.
fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    mailbox: &Mailbox,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<Option<T>> {
    let (sender, mut receiver) = mpsc::channel();
    let builder = thread::Builder::new().name("pagemata".to_owned());
    let thread = builder.stack_size(STACK_BYTES).spawn(move || {
        sender.send(work()).ok();
    })?;
    let mut interrupted_at = None;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(TICK)) {
            Ok(result) => return Ok(Some(result)),
            Err(RecvTimeoutError::Timeout) => mailbox.deliver(py),
            Err(RecvTimeoutError::Disconnected) => {
                panic::resume_unwind(thread.join().expect_err("it ended without a result"))
            }
        }
        if mailbox.is_interrupted()
            && interrupted_at.get_or_insert_with(Instant::now).elapsed() > PATIENCE
        {
            return Ok(None);
        }
    }
}
