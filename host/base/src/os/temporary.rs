//! Temporary files and folders beside a result, and the clearing of those that a killed process
//! left.
//!
//! A name is `.pagemata-HOST-RANDOM.tmp`, and its owner holds a lock on it. HOST stands for the
//! machine, since on some cluster file systems a lock is seen only where it was taken.

use std::fs::{self, DirEntry, File, Permissions, TryLockError};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat};
use rustix::io::Errno;
use tempfile::{Builder, TempDir, TempPath};

use super::checksum::sha256;

const PREFIX: &str = ".pagemata-";
const SUFFIX: &str = ".tmp";
/// Another machine's file is taken for a leftover once it has not been written to for this long.
const FOREIGN_IDLE_TIME: Duration = Duration::from_secs(24 * 60 * 60);
/// The same for a file of pagemata 0.1, whose name has no HOST.
const HOSTLESS_IDLE_TIME: Duration = Duration::from_secs(60);

fn own_prefix() -> String {
    let system = rustix::system::uname();
    format!("{PREFIX}{}-", &sha256(system.nodename().to_bytes())[..8])
}

/// Makes names from what [`own_prefix`] gave.
fn temporary_names(prefix: &str) -> Builder<'_, 'static> {
    let mut builder = Builder::new();
    builder.prefix(prefix).suffix(SUFFIX);
    builder
}

/// A file with no name, which the system removes however the process ends. None if the file system
/// has no such files.
pub(super) fn unnamed_file(folder: &Path) -> io::Result<Option<File>> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let file = match rustix::fs::open(folder, flags, Mode::from(0o666)) {
        Ok(descriptor) => File::from(descriptor),
        // A file with a name would meet the same limit.
        Err(limit @ (Errno::MFILE | Errno::NOSPC | Errno::DQUOT)) => return Err(limit.into()),
        Err(_) => return Ok(None),
    };
    // It can be given a name only through /proc.
    Ok(path_of_descriptor(&file).exists().then_some(file))
}

/// A path that leads to an open file, whether or not that has a name.
pub fn path_of_descriptor(file: &impl AsRawFd) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
}

/// Gives an [`unnamed_file`] a temporary name, from which it can be renamed.
pub(super) fn name_file(file: &File, folder: &Path) -> io::Result<TempPath> {
    file.lock().ok();
    let source = path_of_descriptor(file);
    let link = |name: &Path| Ok(linkat(CWD, &source, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    let linked = temporary_names(&own_prefix()).make_in(folder, link)?;
    Ok(linked.into_temp_path())
}

pub(super) fn hidden_file(folder: &Path) -> io::Result<(File, TempPath)> {
    loop {
        let (file, path) = temporary_names(&own_prefix())
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder)?
            .into_parts();
        if take_ownership(&file)? {
            return Ok((file, path));
        }
    }
}

/// Locks something new. Returns false if another process has cleared it away in the meantime.
fn take_ownership(file: &File) -> io::Result<bool> {
    // Where there are no locks, nothing is cleared away for want of one.
    file.lock().ok();
    Ok(file.metadata()?.nlink() > 0)
}

/// A hidden folder. Dropping it removes it, with all that it holds.
pub struct TemporaryFolder {
    folder: TempDir,
    _lock: File,
}

impl TemporaryFolder {
    /// `mode` is its permissions, before the umask. It first clears the leftovers in `parent`.
    pub fn create_in(parent: &Path, mode: u32) -> io::Result<Self> {
        clear_leftovers(parent);
        loop {
            let folder = temporary_names(&own_prefix())
                .permissions(Permissions::from_mode(mode))
                .tempdir_in(parent)?;
            let lock = File::open(folder.path())?;
            if take_ownership(&lock)? {
                return Ok(Self {
                    folder,
                    _lock: lock,
                });
            }
        }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Gives it a name of its own, under which it stays.
    pub fn rename(mut self, name: &Path) -> io::Result<()> {
        fs::rename(self.path(), name)?;
        self.folder.disable_cleanup(true);
        Ok(())
    }
}

/// Removes what killed processes have left in a folder, and nothing that is still in use.
pub fn clear_leftovers(folder: &Path) {
    let Ok(entries) = fs::read_dir(folder) else {
        return;
    };
    for entry in entries.flatten() {
        // Failing to tidy up is no reason to fail the work.
        remove_if_abandoned(&entry).ok();
    }
}

fn remove_if_abandoned(entry: &DirEntry) -> io::Result<()> {
    let name = entry.file_name();
    let name = name.to_string_lossy();
    let Some(middle) = name
        .strip_prefix(PREFIX)
        .and_then(|rest| rest.strip_suffix(SUFFIX))
    else {
        return Ok(());
    };
    let metadata = entry.metadata()?;
    if !metadata.is_file() && !metadata.is_dir() {
        return Ok(());
    }
    let file = File::open(entry.path())?;
    let least_idle_time = match file.try_lock_shared() {
        Err(TryLockError::WouldBlock) => return Ok(()),
        Ok(()) if name.starts_with(&own_prefix()) => Duration::ZERO,
        _ if middle.contains('-') => FOREIGN_IDLE_TIME,
        _ => HOSTLESS_IDLE_TIME,
    };
    if metadata.modified()?.elapsed().unwrap_or_default() < least_idle_time {
        return Ok(());
    }
    if metadata.is_dir() {
        fs::remove_dir_all(entry.path())
    } else {
        fs::remove_file(entry.path())
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;

    #[test]
    fn only_what_is_abandoned_is_cleared() {
        let folder = TempDir::new().unwrap();
        let folder = folder.path();
        let plant = |name: &str, idle_hours: u64| {
            let idle = Duration::from_secs(idle_hours * 3600);
            let file = File::create(folder.join(name)).unwrap();
            file.set_modified(SystemTime::now() - idle).unwrap();
            folder.join(name)
        };
        let folder_in_use = TemporaryFolder::create_in(folder, 0o700).unwrap();
        let (_file, file_in_use) = hidden_file(folder).unwrap();
        let (closed, file_of_the_dead) = hidden_file(folder).unwrap();
        drop(closed);
        let folder_of_the_dead = folder.join(format!("{}abcdef{SUFFIX}", own_prefix()));
        fs::create_dir_all(folder_of_the_dead.join("inner")).unwrap();

        let kept = [
            folder_in_use.path().to_owned(),
            file_in_use.to_path_buf(),
            plant(".pagemata-elsewher-aaaaaa.tmp", 2),
            plant(".pagemata-bbbbbb.tmp", 0),
            plant("notes.tmp", 100),
        ];
        let cleared = [
            file_of_the_dead.to_path_buf(),
            folder_of_the_dead,
            plant(".pagemata-elsewher-cccccc.tmp", 25),
            plant(".pagemata-dddddd.tmp", 1),
        ];
        clear_leftovers(folder);
        for path in kept {
            assert!(path.exists(), "{path:?}");
        }
        for path in cleared {
            assert!(!path.exists(), "{path:?}");
        }
    }
}
