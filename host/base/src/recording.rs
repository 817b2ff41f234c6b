//! What a trace says of the program that it was recorded from.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZero;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recording {
    /// Empty if the trace names no program.
    pub command: Vec<OsString>,
    /// None if the trace does not say how the program ended.
    pub exit: Option<ProgramExit>,
    /// True if the recording stopped before the program did, or has gaps.
    pub partial: bool,
    /// A sentence on each thing that the recorder could not see.
    pub gaps: Vec<String>,
    /// For a coarse trace: it has only a page's first reference, and its first write, in each so
    /// many instructions.
    pub quantum: Option<NonZero<u64>>,
    /// The processes that have started so far, by their address spaces.
    pub processes: Arc<BTreeMap<u32, Process>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Process {
    /// The last program that it ran, and the arguments.
    pub command: Arc<[OsString]>,
    /// None if its end was not seen.
    pub exit: Option<ProgramExit>,
}

/// How a recorded program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProgramExit {
    Code(i32),
    Signal(i32),
}

impl ProgramExit {
    /// As a shell gives it: 128 and the signal's number, if a signal ended the program.
    pub fn shell_status(self) -> i32 {
        match self {
            Self::Code(code) => code,
            Self::Signal(signal) => signal.saturating_add(128),
        }
    }
}
