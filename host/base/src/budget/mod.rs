//! The threads and the memory that all parts of an operation share.

mod memory;
mod scratch_file;
mod threads;

pub use memory::{Claim, MemoryBudget, Outlook};
pub use scratch_file::{ScratchFile, scratch_error};
pub use threads::{Permit, Threads};

/// What an operation may use. Clones draw on the same threads and the same memory.
#[derive(Clone)]
pub struct Budget {
    pub threads: Threads,
    pub memory: MemoryBudget,
}

impl Budget {
    /// The caller's own thread, with no limit on memory.
    pub fn one_thread() -> Self {
        Self {
            threads: Threads::new(1),
            memory: MemoryBudget::limited(u64::MAX),
        }
    }

    /// Every core, and half of the available memory.
    pub fn of_this_machine() -> Self {
        Self {
            threads: Threads::of_this_machine(),
            memory: MemoryBudget::of_this_machine(),
        }
    }
}
