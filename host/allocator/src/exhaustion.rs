//! What happens when an allocation fails. Rust would abort, with no word of what to do.

use std::sync::OnceLock;

use rustix::process::{Resource, getrlimit};

struct Ending {
    message: &'static str,
    status: i32,
}

static ENDING: OnceLock<Ending> = OnceLock::new();

/// From now on an allocation that fails prints `message`, and ends the process with `status`.
///
/// Call it before any thread is started. Under a limit on address space it also has all threads
/// share one heap, since glibc would reserve 64 MiB of that space for each.
pub fn exit_when_exhausted(message: &'static str, status: i32) {
    ENDING.get_or_init(|| Ending { message, status });
    if getrlimit(Resource::As).current.is_some() {
        #[cfg(target_env = "gnu")]
        // SAFETY: this sets a limit for later allocations, and touches none that exists.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1)
        };
    }
}

#[inline]
pub(crate) fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        exit_if_asked();
    }
    block
}

/// It allocates nothing.
#[cold]
fn exit_if_asked() {
    static IS_ENDING: OnceLock<()> = OnceLock::new();
    let Some(ending) = ENDING.get() else { return };
    // Other threads that run out wait here, so that the message is printed once.
    IS_ENDING.get_or_init(|| {
        rustix::io::write(rustix::stdio::stderr(), ending.message.as_bytes()).ok();
        // SAFETY: `_exit` runs no handlers, so it is sound whatever the other threads are doing.
        unsafe { libc::_exit(ending.status) }
    });
}
