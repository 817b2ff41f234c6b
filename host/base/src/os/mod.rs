//! What several layers need of the operating system.

mod atomic_file;
mod checksum;
mod environment;
mod listener;
mod memory;
mod process;
mod stamp;
mod temporary;

pub use atomic_file::{AtomicFile, create_folder, refuse_overwrite};
pub use checksum::{sha256, sha256_of_file};
pub use environment::{find_program, user_cache};
pub use listener::Listener;
pub use memory::{available_memory, release_freed_memory, resident_memory};
pub use process::{has_ended, program_exit, signal_name};
pub use stamp::Stamp;
pub use temporary::{TemporaryFolder, clear_leftovers, path_of_descriptor};
