//! What a trace says of the program that it was recorded from.

use std::ffi::OsString;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recording {
    /// Empty if the trace names no program.
    pub command: Vec<OsString>,
    /// None if the end of the program was not seen.
    pub exit: Option<ProgramExit>,
    /// True if the recording stopped before the program did.
    pub partial: bool,
}

/// How a recorded program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProgramExit {
    Code(i32),
    Signal(i32),
}
