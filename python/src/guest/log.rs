//! Puts an operation's warnings in its mailbox.

use std::sync::Arc;

use pagemata_base::message_of;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level, Metadata, Subscriber};

use super::mailbox::{Mailbox, Message};

pub struct MailedLog(pub Arc<Mailbox>);

/// Operations have no spans, so the methods for those do nothing.
impl Subscriber for MailedLog {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        *metadata.level() <= Level::WARN
    }

    fn event(&self, event: &Event<'_>) {
        self.0.post(Message::Warning(message_of(event)));
    }

    fn new_span(&self, _span: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _span: &Id, _values: &Record<'_>) {}

    fn record_follows_from(&self, _span: &Id, _follows: &Id) {}

    fn enter(&self, _span: &Id) {}

    fn exit(&self, _span: &Id) {}
}
