//! This process's resource limits.

use rustix::process::{Resource, getrlimit, setrlimit};

/// Raises the limit on open files as far as this process may. Its later children inherit that.
pub fn allow_many_open_files() {
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    setrlimit(Resource::Nofile, limit).ok();
}
