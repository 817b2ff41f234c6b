//! Keeps an operation's warnings together when it uses several threads.

use tracing::{Dispatch, dispatcher};

/// Wraps work for another thread, so that it logs wherever this thread does. A front that runs
/// several operations at once gives each a log of its own.
pub fn with_callers_log<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let log = dispatcher::get_default(Dispatch::clone);
    move || dispatcher::with_default(&log, work)
}
