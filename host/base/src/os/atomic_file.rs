//! Files that appear whole or not at all.

use std::fs::{self, DirEntry, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempPath;

use crate::error::{Error, OutputError, Result};

const PREFIX: &str = ".pagemata-";
const SUFFIX: &str = ".tmp";
/// A temporary file that has not been written to for this long belongs to no living process.
const ABANDONED_AFTER: Duration = Duration::from_secs(60);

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

/// A file written under a temporary name. [`commit`](Self::commit) gives it its own name, and
/// dropping it removes it.
///
/// The errors of its [`Write`] methods hold an [`OutputError`] that names the file.
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// None for a device or a named pipe, which renaming would replace.
    temporary: Option<TempPath>,
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self, OutputError> {
        Self::open(path, hidden_file).map_err(|cause| OutputError::at(path, cause))
    }

    /// For a file that is of use even if the process is killed. The temporary name of `sort.pgt` is
    /// `sort.partial.pgt`, or if that is taken `sort.partial-2.pgt`, and so on.
    pub fn create_visibly(path: &Path) -> Result<Self, OutputError> {
        Self::open(path, partial_file).map_err(|cause| OutputError::at(path, cause))
    }

    fn open(
        path: &Path,
        create_temporary: fn(&Path) -> io::Result<(File, TempPath)>,
    ) -> io::Result<Self> {
        let buffered = |file| BufWriter::with_capacity(1 << 16, file);
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(Self {
                path: path.to_owned(),
                writer: buffered(file),
                temporary: None,
            });
        }
        // Through a symbolic link, it is the target that is replaced.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        // For a missing folder, this error is plainer than one that names the temporary file.
        fs::metadata(folder_of(&path))?;
        let (file, temporary) = create_temporary(&path)?;
        Ok(Self {
            path,
            writer: buffered(file),
            temporary: Some(temporary),
        })
    }

    /// Writes a whole file at once.
    pub fn write(path: &Path, content: &[u8]) -> Result<(), OutputError> {
        let mut file = Self::create(path)?;
        let written = file.writer.write_all(content);
        written.map_err(|cause| OutputError::at(&file.path, cause))?;
        file.commit()
    }

    pub fn commit(mut self) -> Result<(), OutputError> {
        self.sync_and_rename()
            .map_err(|cause| OutputError::at(&self.path, cause))
    }

    fn sync_and_rename(&mut self) -> io::Result<()> {
        self.writer.flush()?;
        if let Some(temporary) = self.temporary.take() {
            self.writer.get_ref().sync_data()?;
            temporary.persist(&self.path)?;
        }
        Ok(())
    }

    /// Removes the temporary files that killed processes have left in a folder.
    pub fn clear_leftovers(folder: &Path) {
        let Ok(entries) = fs::read_dir(folder) else {
            return;
        };
        for entry in entries.flatten().filter(is_leftover) {
            fs::remove_file(entry.path()).ok();
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

fn hidden_file(path: &Path) -> io::Result<(File, TempPath)> {
    let file = tempfile::Builder::new()
        .prefix(PREFIX)
        .suffix(SUFFIX)
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder_of(path))?;
    Ok(file.into_parts())
}

fn partial_file(path: &Path) -> io::Result<(File, TempPath)> {
    let mut number = 1;
    loop {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(".partial");
        if number > 1 {
            name.push(format!("-{number}"));
        }
        if let Some(extension) = path.extension() {
            name.push(".");
            name.push(extension);
        }
        let temporary = path.with_file_name(name);
        match File::create_new(&temporary) {
            Ok(file) => return Ok((file, TempPath::try_from_path(temporary)?)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(error) if error.kind() == ErrorKind::InvalidFilename => return hidden_file(path),
            Err(error) => return Err(error),
        }
    }
}

fn is_leftover(entry: &DirEntry) -> bool {
    let name = entry.file_name();
    let name = name.to_string_lossy();
    let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
    name.starts_with(PREFIX)
        && name.ends_with(SUFFIX)
        && age().is_some_and(|age| age >= ABANDONED_AFTER)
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
