//! A Python policy's code, as it is given to an interpreter.

use std::fmt;
use std::fs;
use std::io;
use std::path::Path;

use pagemata_base::os::sha256;
use pagemata_engine::PluginFile;
use serde::{Deserialize, Serialize};

const MAX_SOURCE_BYTES: u64 = 64 << 20;

pub fn is_python(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("py")
}

/// `Mine`, if what stands for a plugin's path is `<class Mine>` or `<class Mine #2>`.
pub fn python_class_name(path: &str) -> Option<&str> {
    let inside = path.strip_prefix("<class ")?.strip_suffix('>')?;
    inside.split(' ').next()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PythonForm {
    /// The text of a file that defines one policy.
    Source,
    /// A class of the front's, in whichever way its interpreter packs one.
    Class,
}

#[derive(Clone, PartialEq, Eq)]
pub struct PythonCode {
    /// A class has no file, so its `path` is a name such as `<class Mine>`.
    pub file: PluginFile,
    pub form: PythonForm,
    pub content: Vec<u8>,
}

impl PythonCode {
    pub(crate) fn read(path: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() || metadata.len() > MAX_SOURCE_BYTES {
            return Err(io::Error::other(
                "it is not a regular file of at most 64 MiB",
            ));
        }
        let content = fs::read(path)?;
        Ok(Self {
            file: PluginFile::new(path, sha256(&content)),
            form: PythonForm::Source,
            content,
        })
    }
}

impl fmt::Debug for PythonCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.fmt(f)
    }
}
