//! A sweep's folder. Files in its store are named by their content and never change, so no two writers can clash.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::part::{FORMAT, Part};
use crate::os::{AtomicFile, OutputError, interrupt, sha256, sha256_of_file};

const MARKER: &str = "sweep.json";
/// A smaller trace is read for its checksum every time.
const REMEMBERED_BYTES: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Marker {
    format: u32,
}

/// What changes whenever a file does.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    pub bytes: u64,
    inode: u64,
    changed: (i64, i64),
}

impl Stamp {
    pub fn of(path: &Path) -> io::Result<Self> {
        fs::metadata(path).map(|it| Self {
            bytes: it.len(),
            inode: it.ino(),
            changed: (it.ctime(), it.ctime_nsec()),
        })
    }

    /// A file that changed just now could change again within the same tick of the file system's clock.
    fn is_settled(self) -> bool {
        let now = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_secs();
        self.changed.0 + 2 < now as i64
    }
}

/// Held while a process works on one thing. The system releases it however the process ends.
pub struct Lock(#[expect(dead_code, reason = "closing the file is what releases the lock")] File);

pub struct Folder {
    path: PathBuf,
    is_writable: bool,
}

impl Folder {
    pub const RESULTS: [&str; 3] = ["results.json", "results.csv", "report.html"];

    /// Opens a sweep's folder, and makes it if it is new and `is_writable`.
    pub fn open(path: &Path, is_writable: bool) -> Result<Self> {
        let (folder, marker) = (
            Self {
                path: path.to_owned(),
                is_writable,
            },
            path.join(MARKER),
        );
        // Looked for before the marker, which a sweep that is making this folder right now writes first.
        let foreign = Self::RESULTS
            .into_iter()
            .find(|name| path.join(name).exists());
        match fs::read(&marker) {
            Ok(bytes) => {
                let Marker { format } = serde_json::from_slice(&bytes).with_context(|| {
                    format!(
                        "{} is not a sweep's marker; choose another folder",
                        marker.display()
                    )
                })?;
                ensure!(
                    format == FORMAT,
                    "{} is a sweep of format {format}, which needs a newer pagemata",
                    path.display()
                );
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                if let Some(name) = foreign {
                    bail!(
                        "{} is not a sweep's folder, and its {name} would be overwritten; choose another",
                        path.display()
                    );
                }
                if is_writable {
                    folder.make(path)?;
                    AtomicFile::write(
                        &marker,
                        format!("{}\n", serde_json::json!(Marker { format: FORMAT })).as_bytes(),
                    )?;
                }
            }
            Err(error) => {
                return Err(error).with_context(|| format!("cannot read {}", marker.display()));
            }
        }
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Makes a folder within it.
    pub fn make(&self, folder: &Path) -> Result<(), OutputError> {
        fs::create_dir_all(folder).map_err(|cause| OutputError {
            place: folder.display().to_string(),
            cause,
        })
    }

    fn store_of(&self, checksum: &str) -> PathBuf {
        self.path.join("store").join(checksum)
    }

    /// A trace's checksum. That of a large one is remembered until the file changes.
    pub fn checksum(&self, trace: &Path, stamp: Stamp) -> io::Result<String> {
        if stamp.bytes < REMEMBERED_BYTES {
            return sha256_of_file(trace);
        }
        let notes = self.path.join("checksums");
        let note = notes.join(sha256(trace.canonicalize()?.as_os_str().as_encoded_bytes()));
        let noted = fs::read(&note)
            .ok()
            .and_then(|bytes| serde_json::from_slice::<(Stamp, String)>(&bytes).ok());
        if let Some((_, checksum)) = noted.filter(|(then, checksum)| {
            *then == stamp && checksum.bytes().all(|it| it.is_ascii_hexdigit())
        }) {
            return Ok(checksum);
        }
        let (is_settled, checksum) = (stamp.is_settled(), sha256_of_file(trace)?);
        if self.is_writable && is_settled && self.make(&notes).is_ok() {
            AtomicFile::write(&note, &serde_json::to_vec(&(stamp, &checksum))?).ok();
        }
        Ok(checksum)
    }

    /// The names of the parts that are stored for a trace.
    pub fn parts(&self, checksum: &str) -> Vec<String> {
        let entries = fs::read_dir(self.store_of(checksum))
            .into_iter()
            .flatten()
            .flatten();
        let mut names: Vec<_> = entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();
        names.retain(|name| name.ends_with(".json"));
        names.sort();
        names
    }

    /// None, with a warning, if it is damaged. Its runs are then done again.
    pub fn read(&self, checksum: &str, name: &str) -> Option<Part> {
        let path = self.store_of(checksum).join(name);
        let whole = fs::read(&path).ok().filter(|bytes| name_of(bytes) == name);
        let part = whole.and_then(|bytes| serde_json::from_slice(&bytes).ok());
        if part.is_none() {
            tracing::warn!("{} is damaged, so its results are not used", path.display());
        }
        part
    }

    /// Stores a part of a trace that is locked, and gives its name.
    pub fn write(&self, checksum: &str, part: &Part) -> Result<String> {
        let bytes = serde_json::to_vec(part)?;
        let name = name_of(&bytes);
        AtomicFile::write(&self.store_of(checksum).join(&name), &bytes)?;
        Ok(name)
    }

    /// The lock on a trace's part of the store, or None if another process holds it.
    pub fn try_lock_trace(&self, checksum: &str) -> Result<Option<Lock>> {
        self.make(&self.store_of(checksum))?;
        try_lock(&self.store_of(checksum))
    }

    /// The lock on the files of [`Self::RESULTS`].
    pub fn lock_results(&self) -> Result<Lock> {
        loop {
            match try_lock(&self.path)? {
                Some(lock) => return Ok(lock),
                None => pause()?,
            }
        }
    }
}

/// Waits a moment for another process.
pub fn pause() -> Result<(), interrupt::Interrupted> {
    std::thread::sleep(Duration::from_millis(50));
    interrupt::check()
}

fn name_of(bytes: &[u8]) -> String {
    format!("{}.json", &sha256(bytes)[..32])
}

/// Also clears away the temporary files of processes that were killed.
fn try_lock(folder: &Path) -> Result<Option<Lock>> {
    let path = folder.join(".lock");
    let opened = File::options().create(true).append(true).open(&path);
    let file = opened.map_err(|cause| OutputError {
        place: path.display().to_string(),
        cause,
    })?;
    match file.try_lock() {
        Ok(()) => AtomicFile::clear_leftovers(folder),
        Err(TryLockError::WouldBlock) => return Ok(None),
        // Some cluster file systems have no locks. Work may then be done twice, but nothing is damaged.
        Err(TryLockError::Error(cause)) => {
            tracing::debug!("{} cannot be locked: {cause}", path.display())
        }
    }
    Ok(Some(Lock(file)))
}
