//! This process's resource limits.

use std::sync::Arc;

use rustix::process::{Resource, getrlimit, setrlimit};
use signal_hook::consts::SIGXFSZ;

/// Raises the limit on open files as far as this process may. Its later children inherit that.
pub fn allow_many_open_files() {
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    setrlimit(Resource::Nofile, limit).ok();
}

/// Makes a write past `ulimit -f` fail with an error, where it would end the process. The signal is
/// caught and not ignored, since a recorded program would inherit the ignoring.
pub fn survive_file_size_limit() {
    signal_hook::flag::register(SIGXFSZ, Arc::default()).ok();
}
