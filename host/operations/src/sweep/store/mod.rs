//! A sweep's folder on disk. `docs/sweeps.md` specifies it: a change that an earlier version would
//! misread needs a new format version and a migration.

mod array_checksum;
mod folder;
mod identity;
mod ledger;
mod part;
mod reading_key;

pub use folder::{Folder, OpenMode, ResultFiles, Sharing};
pub use ledger::Ledger;
pub use part::{Record, run_key};
