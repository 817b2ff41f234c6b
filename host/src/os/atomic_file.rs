//! Files that appear whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

const PREFIX: &str = ".pagemata-";
const SUFFIX: &str = ".tmp";

/// A result could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {place}: {cause}")]
pub struct OutputError {
    pub place: String,
    pub cause: io::Error,
}

/// Refuses an output path that is one of the inputs, under whatever name.
pub fn refuse_overwrite<P: AsRef<Path>>(
    output: &Path,
    inputs: impl IntoIterator<Item = P>,
) -> anyhow::Result<()> {
    let identity = |path: &Path| {
        fs::metadata(path)
            .ok()
            .filter(|it| it.is_file())
            .map(|it| (it.dev(), it.ino()))
    };
    let Some(target) = identity(output) else {
        return Ok(());
    };
    match inputs
        .into_iter()
        .find(|input| identity(input.as_ref()) == Some(target))
    {
        Some(input) => {
            anyhow::bail!(
                "writing {} would overwrite the input {}; choose another name",
                output.display(),
                input.as_ref().display()
            )
        }
        None => Ok(()),
    }
}

/// A file written under a temporary name. [`commit`](Self::commit) gives it its own; dropping it removes it.
///
/// Its write errors hold an [`OutputError`] that names the file.
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// None for a device or a named pipe, which renaming would replace.
    temporary: Option<TempPath>,
}

impl AtomicFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let open = || {
            if fs::metadata(path).is_ok_and(|it| !it.is_file()) {
                return Ok((
                    path.to_owned(),
                    File::options().write(true).open(path)?,
                    None,
                ));
            }
            // Through a symbolic link, it is the target that is replaced.
            let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
            let folder = path
                .parent()
                .filter(|it| !it.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            fs::metadata(folder)?;
            let mut builder = tempfile::Builder::new();
            builder
                .prefix(PREFIX)
                .suffix(SUFFIX)
                .permissions(Permissions::from_mode(0o666));
            let (file, temporary) = builder.tempfile_in(folder)?.into_parts();
            Ok((path, file, Some(temporary)))
        };
        let (path, file, temporary) = open().map_err(|cause| named(path, cause))?;
        Ok(Self {
            path,
            writer: BufWriter::with_capacity(1 << 16, file),
            temporary,
        })
    }

    /// Writes a whole file at once.
    pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
        let mut file = Self::create(path)?;
        file.write_all(content)?;
        file.commit()
    }

    /// Removes the temporary files in a folder that have not been written to for a minute.
    pub fn clear_leftovers(folder: &Path) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let is_ours = entry
                .file_name()
                .to_str()
                .is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX));
            let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
            if is_ours && age().is_some_and(|age| age.as_secs() >= 60) {
                fs::remove_file(entry.path()).ok();
            }
        }
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        let Some(temporary) = self.temporary else {
            return Ok(());
        };
        let rename = || {
            temporary
                .persist(&self.path)
                .map_err(|failure| failure.error)
        };
        self.writer
            .get_ref()
            .sync_data()
            .and_then(|()| rename())
            .map_err(|cause| named(&self.path, cause))
    }
}

impl Write for AtomicFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer
            .write(bytes)
            .map_err(|cause| named(&self.path, cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer
            .flush()
            .map_err(|cause| named(&self.path, cause))
    }
}

pub(super) fn named(path: &Path, cause: io::Error) -> io::Error {
    io::Error::new(
        cause.kind(),
        OutputError {
            place: path.display().to_string(),
            cause,
        },
    )
}
