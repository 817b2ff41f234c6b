//! Lets an operation run inside somebody else's process.
//!
//! The operation has a thread of its own, which never takes the GIL. What it has to say goes into
//! a [`Mailbox`]. The calling thread waits without the GIL, and wakes to pass that on and to let
//! Python handle its signals.

mod launcher;
mod log;
mod mailbox;
mod progress;
mod waiting;

pub use launcher::WorkerLauncher;
pub use mailbox::{Mailbox, Message};
pub use progress::MailedProgress;
pub use waiting::carry_out;
