//! How much memory this process may take.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use rustix::process::{Resource, getrlimit};

/// The least of the machine's available memory and the limits on this process and its control groups, in bytes, as
/// they were when first asked for.
pub fn available_memory() -> u64 {
    static AVAILABLE: LazyLock<u64> = LazyLock::new(|| {
        let machine = kibibyte_field("/proc/meminfo", "MemAvailable:");
        let limits = [
            machine,
            control_groups(),
            getrlimit(Resource::As).current,
            getrlimit(Resource::Data).current,
        ];
        limits.into_iter().flatten().min().unwrap_or(u64::MAX)
    });
    *AVAILABLE
}

/// A field such as `MemAvailable:  1024 kB` of a file under `/proc`, in bytes.
pub fn kibibyte_field(file: impl AsRef<Path>, name: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// A container's or a Slurm job's limit may be set on any ancestor of the process's own group.
fn control_groups() -> Option<u64> {
    let text = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = text.lines().filter_map(|line| {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let limit = |group: &Path| {
            fs::read_to_string(Path::new(root).join(group).join(file))
                .ok()?
                .trim()
                .parse()
                .ok()
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(limit)
            .min()
    });
    limits.min()
}
