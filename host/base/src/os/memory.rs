//! How much memory this process has taken, and how much more it may take.

use std::fs;
use std::path::Path;

use procfs::process::{Process, StatM};
use procfs::{Current, Meminfo, ProcessCGroup};
use rustix::process::{Resource, getrlimit};

const CONTROL_GROUPS: &str = "/sys/fs/cgroup";

/// The bytes that this process may still take: the least that the machine, its control groups and
/// its own limits leave.
pub fn available_memory() -> u64 {
    let usage = own_usage();
    let room_under = |resource, used_pages: fn(&StatM) -> u64| {
        let used = usage.as_ref().map_or(0, used_pages) * procfs::page_size();
        Some(getrlimit(resource).current?.saturating_sub(used))
    };
    let machine = Meminfo::current().ok();
    let rooms = [
        machine.and_then(|machine| machine.mem_available),
        room_in_control_groups(),
        room_under(Resource::As, |usage| usage.size),
        room_under(Resource::Data, |usage| usage.data),
    ];
    rooms.into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// The bytes that this process has resident, or 0 if that cannot be told.
pub fn resident_memory() -> u64 {
    own_usage().map_or(0, |usage| usage.resident * procfs::page_size())
}

/// Has the C library's allocator give back the pages that it holds and does not use.
#[allow(unsafe_code)]
pub fn release_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes the allocator's own locks, and touches no block that is in use.
    unsafe {
        libc::malloc_trim(0)
    };
}

fn own_usage() -> Option<StatM> {
    Process::myself().ok()?.statm().ok()
}

fn room_in_control_groups() -> Option<u64> {
    let groups = Process::myself().ok()?.cgroups().ok()?;
    let room = |group| room_in_group(Path::new(CONTROL_GROUPS), &group);
    groups.into_iter().filter_map(room).min()
}

/// The names that one version of control groups uses.
struct GroupFiles {
    subfolder: &'static str,
    limits: &'static [&'static str],
    /// The fields of `memory.stat` for what is in use and cannot be dropped, as the page cache can.
    used_fields: [&'static str; 2],
}

const VERSION_1: GroupFiles = GroupFiles {
    subfolder: "memory",
    limits: &["memory.limit_in_bytes"],
    used_fields: ["total_rss", "total_shmem"],
};
const VERSION_2: GroupFiles = GroupFiles {
    subfolder: "",
    limits: &["memory.max", "memory.high"],
    used_fields: ["anon", "shmem"],
};

/// A container's or a Slurm job's limit may be set on any ancestor of the process's own group.
fn room_in_group(root: &Path, group: &ProcessCGroup) -> Option<u64> {
    let files = if group.hierarchy == 0 {
        VERSION_2
    } else if group.controllers.iter().any(|name| name == "memory") {
        VERSION_1
    } else {
        return None;
    };
    let root = root.join(files.subfolder);
    let own_folder = Path::new(group.pathname.trim_start_matches('/'));
    let room = |folder| files.room_in(&root.join(folder));
    own_folder.ancestors().filter_map(room).min()
}

impl GroupFiles {
    /// None if the folder sets no limit.
    fn room_in(&self, folder: &Path) -> Option<u64> {
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let read_limit = |name: &&str| read(name).trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(read_limit).min()?;
        let mut used = 0;
        for line in read("memory.stat").lines() {
            if let Some((field, value)) = line.split_once(' ')
                && self.used_fields.contains(&field)
            {
                used += value.parse().unwrap_or(0);
            }
        }
        Some(limit.saturating_sub(used))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_room_in_a_group_is_the_least_that_it_and_its_ancestors_leave() {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in [
            ("job/memory.max", "1000\n"),
            ("job/memory.stat", "anon 600\nfile 350\nshmem 100\n"),
            ("job/step/memory.max", "max\n"),
            ("job/step/memory.high", "500\n"),
            ("memory/memory.limit_in_bytes", "900\n"),
            ("memory/memory.stat", "rss 1\ntotal_rss 200\n"),
        ] {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        let room = |hierarchy, controllers: &[&str], pathname: &str| {
            let group = ProcessCGroup {
                hierarchy,
                controllers: controllers.iter().map(|&name| name.to_owned()).collect(),
                pathname: pathname.to_owned(),
            };
            room_in_group(root.path(), &group)
        };
        assert_eq!(room(0, &[], "/job/step"), Some(300));
        assert_eq!(room(0, &[], "/other"), None);
        assert_eq!(room(4, &["cpu", "memory"], "/not/mounted"), Some(700));
        assert_eq!(room(5, &["cpu"], "/job"), None);
    }
}
