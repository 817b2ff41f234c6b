//! What the fronts need in order to collect an operation's warnings.

use std::fmt::Debug;

use tracing::field::Field;
use tracing::{Dispatch, Event, dispatcher};

/// The text of what was logged.
pub fn message_of(event: &Event<'_>) -> String {
    let mut message = String::new();
    event.record(&mut |_: &Field, value: &dyn Debug| message += &format!("{value:?}"));
    message
}

/// Wraps work for another thread, so that it logs wherever this thread does. A front that runs
/// several operations at once gives each a log of its own.
pub fn with_callers_log<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let log = dispatcher::get_default(Dispatch::clone);
    move || dispatcher::with_default(&log, work)
}
