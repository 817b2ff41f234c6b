//! A sweep's folder. Files in its store are named by their content and never change, so no two
//! writers can clash.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use pagemata_base::os::{AtomicFile, Stamp, create_folder, sha256, sha256_of_file};
use pagemata_base::{Cancellation, Error, OutputError, Result, refuse};
use serde::{Deserialize, Serialize};

use super::part::Part;

/// The version of the folder's format.
const FORMAT: u32 = 1;
const MARKER_FILE: &str = "sweep.json";
/// A smaller trace is read for its checksum every time.
const REMEMBERED_BYTES: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Marker {
    format: u32,
}

/// The files in which a folder's results are published.
pub struct ResultFiles {
    pub json: PathBuf,
    pub csv: PathBuf,
    pub report: PathBuf,
}

impl ResultFiles {
    pub fn in_folder(folder: &Path) -> Self {
        Self {
            json: folder.join("results.json"),
            csv: folder.join("results.csv"),
            report: folder.join("report.html"),
        }
    }

    pub(crate) fn all(&self) -> [&Path; 3] {
        [&self.json, &self.csv, &self.report]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OpenMode {
    Read,
    /// A folder that is new is made.
    Write,
}

/// Who else may work on a trace at the same time.
#[derive(Clone, Copy)]
pub enum Sharing {
    Alone,
    /// Tasks that each do some of its runs.
    WithOtherTasks,
}

/// Held while a process works on one thing. The system releases it however the process ends.
pub struct Lock {
    _file: File,
}

pub struct Folder {
    path: PathBuf,
    mode: OpenMode,
    cancellation: Cancellation,
}

impl Folder {
    pub fn open(path: &Path, mode: OpenMode, cancellation: Cancellation) -> Result<Self> {
        // Results are looked for before the marker, which a sweep that is making this folder right
        // now writes first.
        let files = ResultFiles::in_folder(path);
        let existing_result = files.all().into_iter().find(|file| file.exists());
        let marker = path.join(MARKER_FILE);
        match fs::read(&marker) {
            Ok(bytes) => check_marker(path, &marker, &bytes)?,
            Err(error) if error.kind() == ErrorKind::NotFound => {
                if let Some(name) = existing_result.and_then(Path::file_name) {
                    refuse!(
                        "{} is not a sweep's folder, and its {} would be overwritten; choose \
                         another",
                        path.display(),
                        name.display()
                    );
                }
                if mode == OpenMode::Write {
                    create_folder(path)?;
                    let mut line = to_json(&Marker { format: FORMAT });
                    line.push(b'\n');
                    AtomicFile::write(&marker, &line)?;
                }
            }
            Err(cause) => {
                return Err(Error::System(format!(
                    "cannot read {}: {cause}",
                    marker.display()
                )));
            }
        }
        Ok(Self {
            path: path.to_owned(),
            mode,
            cancellation,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn store_of(&self, checksum: &str) -> PathBuf {
        self.path.join("store").join(checksum)
    }

    /// A trace's checksum. That of a large one is remembered until the file changes.
    pub(super) fn checksum(&self, trace: &Path, stamp: Stamp) -> Result<String> {
        let real_path = trace.canonicalize().ok();
        let Some(real_path) = real_path.filter(|_| stamp.bytes >= REMEMBERED_BYTES) else {
            return sha256_of_file(trace, &self.cancellation);
        };
        let notes = self.path.join("checksums");
        let note = notes.join(sha256(real_path.as_os_str().as_encoded_bytes()));
        if let Some(checksum) = remembered_checksum(&note, stamp) {
            return Ok(checksum);
        }
        let may_remember = self.mode == OpenMode::Write && stamp.is_reliable();
        let checksum = sha256_of_file(trace, &self.cancellation)?;
        // A note that cannot be written only costs the next sweep some time.
        if may_remember && create_folder(&notes).is_ok() {
            AtomicFile::write(&note, &to_json(&(stamp, &checksum))).ok();
        }
        Ok(checksum)
    }

    /// The names of the parts that are stored for a trace, in order.
    pub(super) fn part_names(&self, checksum: &str) -> Vec<String> {
        let Ok(entries) = fs::read_dir(self.store_of(checksum)) else {
            return Vec::new();
        };
        let mut names: Vec<_> = entries
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| name.ends_with(".json"))
            .collect();
        names.sort();
        names
    }

    /// None, with a warning, if the part is damaged. Its runs are then done again.
    pub(super) fn read_part(&self, checksum: &str, name: &str) -> Option<Part> {
        let path = self.store_of(checksum).join(name);
        if let Ok(bytes) = fs::read(&path)
            && part_name(&bytes) == name
            && let Ok(part) = serde_json::from_slice(&bytes)
        {
            return Some(part);
        }
        tracing::warn!("{} is damaged, so its results are not used", path.display());
        None
    }

    /// Stores a part of a trace that is locked, and gives its name.
    pub(super) fn write_part(&self, checksum: &str, part: &Part) -> Result<String> {
        let bytes = to_json(part);
        let name = part_name(&bytes);
        AtomicFile::write(&self.store_of(checksum).join(&name), &bytes)?;
        Ok(name)
    }

    /// The lock on a trace's part of the store, or None if another process holds it.
    pub fn try_lock_trace(&self, checksum: &str, sharing: Sharing) -> Result<Option<Lock>> {
        let store = self.store_of(checksum);
        create_folder(&store)?;
        try_lock(&store, sharing)
    }

    /// Waits for the lock on the [`ResultFiles`], which also covers submitting a job.
    pub fn lock(&self) -> Result<Lock> {
        loop {
            match try_lock(&self.path, Sharing::Alone)? {
                Some(lock) => return Ok(lock),
                None => self.pause()?,
            }
        }
    }

    /// Waits a moment for another process.
    pub fn pause(&self) -> Result<()> {
        std::thread::sleep(Duration::from_millis(50));
        self.cancellation.check()
    }
}

fn check_marker(folder: &Path, marker: &Path, bytes: &[u8]) -> Result<()> {
    match serde_json::from_slice(bytes) {
        Ok(Marker { format: FORMAT }) => Ok(()),
        Ok(Marker { format }) => refuse!(
            "{} is a sweep of format {format}, which needs a newer pagemata",
            folder.display()
        ),
        Err(cause) => refuse!(
            "{} is not a sweep's marker; choose another folder: {cause}",
            marker.display()
        ),
    }
}

fn remembered_checksum(note: &Path, stamp: Stamp) -> Option<String> {
    let bytes = fs::read(note).ok()?;
    let (noted_stamp, checksum): (Stamp, String) = serde_json::from_slice(&bytes).ok()?;
    // The checksum becomes the name of a folder, so nothing else may pass for one.
    let is_hexadecimal = checksum.bytes().all(|byte| byte.is_ascii_hexdigit());
    (noted_stamp == stamp && is_hexadecimal).then_some(checksum)
}

fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("what a sweep stores is plain data")
}

fn part_name(bytes: &[u8]) -> String {
    format!("{}.json", &sha256(bytes)[..32])
}

fn try_lock(folder: &Path, sharing: Sharing) -> Result<Option<Lock>> {
    let path = folder.join(".lock");
    let opened = File::options()
        .create(true)
        .read(true)
        .append(true)
        .open(&path);
    let file = opened.map_err(|cause| OutputError::at(&path, cause))?;
    let locked = match sharing {
        Sharing::Alone => file.try_lock(),
        Sharing::WithOtherTasks => file.try_lock_shared(),
    };
    match locked {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Ok(None),
        // Some cluster file systems have no locks. Work may then be done twice, but nothing is
        // damaged.
        Err(TryLockError::Error(cause)) => {
            tracing::debug!("{} cannot be locked: {cause}", path.display())
        }
    }
    Ok(Some(Lock { _file: file }))
}
