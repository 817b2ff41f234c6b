//! Puts an operation's progress in its mailbox.

use std::sync::Arc;

use pagemata_base::text::printable;
use pagemata_base::{Completion, Meter, Progress};

use super::mailbox::{Mailbox, TaskProgress};

pub struct MailedProgress(pub Arc<Mailbox>);

impl Progress for MailedProgress {
    fn meter(&self, task: &str, unit: &'static str) -> Box<dyn Meter> {
        Box::new(MailedMeter {
            task: printable(task).into_owned(),
            unit,
            mailbox: Arc::clone(&self.0),
        })
    }
}

struct MailedMeter {
    task: String,
    unit: &'static str,
    mailbox: Arc<Mailbox>,
}

impl Meter for MailedMeter {
    fn update(&mut self, count: u64, completion: Completion) {
        self.mailbox.post_progress(TaskProgress {
            task: self.task.clone(),
            unit: self.unit,
            count,
            completion,
        });
    }

    /// The call has one bar, which the next task takes over.
    fn clear(&mut self) {}
}
