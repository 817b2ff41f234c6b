//! How much memory this process may take.

use std::fs;
use std::path::Path;

use procfs::process::Process;
use procfs::{Current, Meminfo, ProcessCGroup};
use rustix::process::{Resource, getrlimit};

/// The least of the machine's available memory and the limits on this process and its control
/// groups, in bytes.
pub fn available_memory() -> u64 {
    let limits = [
        Meminfo::current()
            .ok()
            .and_then(|machine| machine.mem_available),
        control_group_limit(),
        getrlimit(Resource::As).current,
        getrlimit(Resource::Data).current,
    ];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

fn control_group_limit() -> Option<u64> {
    let groups = Process::myself().ok()?.cgroups().ok()?;
    groups
        .into_iter()
        .filter_map(|group| limit_of(&group))
        .min()
}

/// A container's or a Slurm job's limit may be set on any ancestor of the process's own group.
fn limit_of(group: &ProcessCGroup) -> Option<u64> {
    let is_version_2 = group.hierarchy == 0;
    let (root, file) = if is_version_2 {
        ("/sys/fs/cgroup", "memory.max")
    } else if group.controllers == ["memory"] {
        ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
    } else {
        return None;
    };
    let read_limit = |folder: &Path| {
        let text = fs::read_to_string(Path::new(root).join(folder).join(file)).ok()?;
        text.trim().parse().ok()
    };
    let own_folder = Path::new(group.pathname.trim_start_matches('/'));
    own_folder.ancestors().filter_map(read_limit).min()
}
