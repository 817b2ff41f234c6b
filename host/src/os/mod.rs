//! What the stages need of the operating system.

mod atomic_file;
mod checksum;
pub mod interrupt;
mod listener;
mod memory;
pub mod screen;
mod stdout;

pub use atomic_file::{AtomicFile, OutputError, refuse_overwrite};
pub use checksum::{sha256, sha256_of_file};
pub use listener::Listener;
pub use memory::{available_memory, kibibyte_field};
pub use stdout::{Stdout, divert_stdout, stdout};

/// Raises the limit on open files as far as this process may.
pub fn allow_many_files() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(
        Resource::Nofile,
        Rlimit {
            current: maximum,
            maximum,
        },
    )
    .ok();
}

/// Whether a child process has ended. It is left unreaped, so that its id cannot pass to another process.
pub fn has_ended(child: rustix::process::Pid) -> bool {
    use rustix::process::{WaitId, WaitIdOptions, waitid};
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    !matches!(waitid(WaitId::Pid(child), options), Ok(None))
}
