//! What every layer of pagemata shares: the [`Source`] of references, the [`Context`] that work
//! runs in, the one [`Error`], and a few services of the operating system.

mod budget;
mod cancellation;
mod context;
mod error;
mod exhaustion;
mod iterator_source;
pub mod keyword;
mod lock;
mod logging;
pub mod os;
mod progress;
mod recording;
mod source;
mod split_mix;
mod suggest;
pub mod text;
mod vectors;

pub use budget::{
    Budget, Claim, MemoryBudget, Outlook, Permit, ScratchFile, Threads, scratch_error,
};
pub use cancellation::Cancellation;
pub use context::{Context, Launcher, worker_command};
pub use error::{Error, InputError, OutputError, ParseError, Result, allow_closed_pipe};
pub use exhaustion::{with_advice, with_advice_on_starting};
pub use iterator_source::IteratorSource;
pub use lock::lock;
pub use logging::{message_of, with_callers_log};
pub use progress::{Completion, Meter, Progress};
pub use recording::{Process, ProgramExit, Recording};
pub use source::{
    Flow, FreedRange, NO_MAPPING, PageNames, Provenance, ReadRecord, Reading, References, Source,
};
pub use split_mix::split_mix;
pub use suggest::nearest;
pub use vectors::Vectors;

/// The version of pagemata. Every crate under `host/` has the program's version.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
