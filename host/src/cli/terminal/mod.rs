//! Standard output, which is kept for results, and standard error, which has all else.

pub mod display;
mod logging;
mod progress;
mod stdout;

pub use logging::{note, start_logging};
pub use progress::ProgressBars;
pub use stdout::{divert_stdout, is_terminal, screen, stdout};
