//! A sweep's folder on disk. `docs/sweeps.md` specifies it: a change to what is stored needs a new
//! format version and a migration.

mod folder;
mod ledger;
mod part;
mod stamp;

pub use folder::{Folder, OpenMode, ResultFiles};
pub use ledger::Ledger;
pub use part::{Record, run_key};
