//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::temporary::{clear_leftovers, hidden_file, name_file, unnamed_file};
use crate::error::{Error, OutputError, Result};

const BUFFER_BYTES: usize = 1 << 16;

/// Refuses an output path that is one of the inputs, under whatever name.
pub fn refuse_overwrite<P: AsRef<Path>>(
    output: &Path,
    inputs: impl IntoIterator<Item = P>,
) -> Result<()> {
    let Some(target) = file_identity(output) else {
        return Ok(());
    };
    for input in inputs {
        if file_identity(input.as_ref()) == Some(target) {
            return Err(Error::Request(format!(
                "writing {} would overwrite the input {}; choose another name",
                output.display(),
                input.as_ref().display()
            )));
        }
    }
    Ok(())
}

/// The device and inode of a regular file.
fn file_identity(path: &Path) -> Option<(u64, u64)> {
    let metadata = fs::metadata(path).ok()?;
    metadata.is_file().then(|| (metadata.dev(), metadata.ino()))
}

/// Makes a folder for results, and any missing folders above it.
pub fn create_folder(path: &Path) -> Result<(), OutputError> {
    fs::create_dir_all(path).map_err(|cause| OutputError::at(path, cause))
}

/// Where a file's content is until it is committed.
enum Draft {
    /// In a file that has no name, so that not even `kill -9` leaves it behind.
    Unnamed,
    Named(TempPath),
    /// In its own place. That is a device or a named pipe, which renaming would replace.
    InPlace,
}

/// A file that is written out of sight. [`commit`](Self::commit) gives it its name, and dropping it
/// removes it.
///
/// The errors of its [`Write`] methods hold an [`OutputError`] that names the file.
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<File>,
    draft: Draft,
}

impl AtomicFile {
    /// It also clears the leftovers in the file's folder.
    pub fn create(path: &Path) -> Result<Self, OutputError> {
        clear_leftovers(folder_of(path));
        Self::open(path, BUFFER_BYTES, hidden_draft)
    }

    /// For one of very many files in a folder. It has no buffer, and the caller clears the folder's
    /// leftovers once for all.
    pub fn create_among_many(path: &Path) -> Result<Self, OutputError> {
        Self::open(path, 0, hidden_draft)
    }

    /// For a file that is of use even if the process is killed. The temporary name of `sort.pgt` is
    /// `sort.partial.pgt`, or if that is taken `sort.partial-2.pgt`, and so on.
    pub fn create_visibly(path: &Path) -> Result<Self, OutputError> {
        Self::open(path, BUFFER_BYTES, visible_draft)
    }

    fn open(
        path: &Path,
        buffer_bytes: usize,
        start_draft: fn(&Path) -> io::Result<(File, Draft)>,
    ) -> Result<Self, OutputError> {
        let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
        let mut target = path.to_owned();
        let opened = if is_special {
            let file = File::options().write(true).open(path);
            file.map(|file| (file, Draft::InPlace))
        } else {
            // Through a symbolic link, it is the target that is replaced.
            target = path.canonicalize().unwrap_or(target);
            // For a missing folder, this error is plainer than one that names the temporary file.
            fs::metadata(folder_of(&target)).and_then(|_| start_draft(&target))
        };
        let (file, draft) = opened.map_err(|cause| OutputError::at(path, cause))?;
        Ok(Self {
            path: target,
            writer: BufWriter::with_capacity(buffer_bytes, file),
            draft,
        })
    }

    /// Writes a whole file at once.
    pub fn write(path: &Path, content: &[u8]) -> Result<(), OutputError> {
        let mut file = Self::create(path)?;
        let written = file.writer.write_all(content);
        written.map_err(|cause| OutputError::at(&file.path, cause))?;
        file.commit()
    }

    pub fn commit(self) -> Result<(), OutputError> {
        let path = self.path.clone();
        self.sync_and_rename(&path)
            .map_err(|cause| OutputError::at(&path, cause))
    }

    /// Commits content that was cut short, under a name like those of
    /// [`create_visibly`](Self::create_visibly). No file is replaced. Returns that name.
    pub fn commit_as_partial(self) -> Result<PathBuf, OutputError> {
        let mut path = self.path.clone();
        if !matches!(self.draft, Draft::InPlace) {
            let mut names = (1..).map(|number| partial_name(&self.path, number));
            let is_free = |name: &PathBuf| name.symlink_metadata().is_err();
            path = names.find(is_free).expect("the names have no end");
        }
        match self.sync_and_rename(&path) {
            Ok(()) => Ok(path),
            Err(cause) => Err(OutputError::at(&path, cause)),
        }
    }

    fn sync_and_rename(mut self, name: &Path) -> io::Result<()> {
        self.writer.flush()?;
        let file = self.writer.get_ref();
        let temporary = match self.draft {
            Draft::InPlace => return Ok(()),
            Draft::Named(temporary) => {
                file.sync_data()?;
                temporary
            }
            Draft::Unnamed => {
                file.sync_data()?;
                name_file(file, folder_of(&self.path))?
            }
        };
        Ok(temporary.persist(name)?)
    }
}

fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

fn hidden_draft(path: &Path) -> io::Result<(File, Draft)> {
    if let Some(file) = unnamed_file(folder_of(path))? {
        return Ok((file, Draft::Unnamed));
    }
    let (file, temporary) = hidden_file(folder_of(path))?;
    Ok((file, Draft::Named(temporary)))
}

fn visible_draft(path: &Path) -> io::Result<(File, Draft)> {
    let mut number = 1;
    loop {
        let name = partial_name(path, number);
        match File::create_new(&name) {
            Ok(file) => return Ok((file, Draft::Named(TempPath::try_from_path(name)?))),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(error) if error.kind() == ErrorKind::InvalidFilename => return hidden_draft(path),
            Err(error) => return Err(error),
        }
    }
}

/// `number` counts from 1.
fn partial_name(path: &Path, number: u64) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(".partial");
    if number > 1 {
        name.push(format!("-{number}"));
    }
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

impl Write for AtomicFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.writer.write(bytes);
        written.map_err(|cause| OutputError::at(&self.path, cause).into())
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.writer.flush();
        flushed.map_err(|cause| OutputError::at(&self.path, cause).into())
    }
}
