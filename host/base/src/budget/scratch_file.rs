//! A place on disk for what would not fit in the budget.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Mutex;

use super::memory::{Claim, MemoryBudget};
use crate::error::OutputError;
use crate::lock::lock;

/// Bytes that are appended, and read back by their offset. The file is made when it is first
/// needed. It has no name, and so cannot be left behind.
pub struct ScratchFile {
    state: Mutex<State>,
}

struct State {
    storage: Storage,
    len: u64,
    /// For [`Storage::Memory`].
    claim: Claim,
}

enum Storage {
    Unused,
    File(File),
    /// Where no temporary file can be made, as in a read-only container, the work still gets done.
    Memory(Vec<u8>),
}

impl ScratchFile {
    pub fn new(budget: &MemoryBudget) -> Self {
        Self {
            state: Mutex::new(State {
                storage: Storage::Unused,
                len: 0,
                claim: budget.claim(),
            }),
        }
    }

    /// Returns the offset at which the bytes start.
    pub fn append(&self, bytes: &[u8]) -> Result<u64, OutputError> {
        let state = &mut *lock(&self.state);
        if matches!(state.storage, Storage::Unused) {
            state.storage = tempfile::tempfile().map_or(Storage::Memory(Vec::new()), Storage::File);
        }
        let offset = state.len;
        match &mut state.storage {
            Storage::Unused => unreachable!("it was opened above"),
            Storage::File(file) => file.write_all_at(bytes, offset).map_err(scratch_error)?,
            Storage::Memory(content) => {
                state.claim.add(bytes.len() as u64);
                content.extend_from_slice(bytes);
            }
        }
        state.len += bytes.len() as u64;
        Ok(offset)
    }

    /// Fills `into` with bytes that have been appended.
    pub fn read_at(&self, offset: u64, into: &mut [u8]) -> Result<(), OutputError> {
        match &lock(&self.state).storage {
            Storage::Unused => assert!(into.is_empty(), "nothing has been appended"),
            Storage::File(file) => file.read_exact_at(into, offset).map_err(scratch_error)?,
            Storage::Memory(content) => {
                into.copy_from_slice(&content[offset as usize..][..into.len()]);
            }
        }
        Ok(())
    }
}

/// An error with a file in the temporary folder.
pub fn scratch_error(cause: io::Error) -> OutputError {
    let folder = std::env::temp_dir();
    let target = format!(
        "a temporary file in {} (TMPDIR chooses another folder)",
        folder.display()
    );
    OutputError { target, cause }
}
