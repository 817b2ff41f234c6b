//! A plugin that could not be loaded, as results and errors name it.

use std::fmt;
use std::path::{Path, PathBuf};

use pagemata_base::Error;
use pagemata_engine::{Failure, Label};

use crate::source::is_in_any_language;

/// A file that gave no policy.
#[derive(Clone, Debug)]
pub struct BrokenPlugin {
    pub path: PathBuf,
    pub failure: Failure,
    /// What results call it: its likely name, or its file where that name would be shared.
    pub label: Label,
}

impl BrokenPlugin {
    pub(crate) fn new(path: &Path, failure: Failure) -> Self {
        Self {
            path: path.to_owned(),
            failure,
            label: Label::new(&likely_name(path)),
        }
    }

    /// True if the file is no plugin, and false if it is one that crashed or hung.
    pub fn is_refused(&self) -> bool {
        self.failure.is_refusal()
    }

    /// The name that its file suggests: `mine` for `libmine.so`.
    pub fn likely_name(&self) -> String {
        likely_name(&self.path)
    }
}

fn likely_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    match stem.strip_prefix("lib") {
        Some(name) if !name.is_empty() && !is_in_any_language(path) => name.to_owned(),
        _ => stem.into_owned(),
    }
}

impl fmt::Display for BrokenPlugin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "plugin {}", self.path.display())?;
        if self.is_refused() {
            f.write_str(" is refused")?;
        }
        write!(f, ": {}", self.failure)
    }
}

impl From<BrokenPlugin> for Error {
    fn from(broken: BrokenPlugin) -> Self {
        if broken.is_refused() {
            Self::Request(broken.to_string())
        } else {
            Self::Policy(broken.to_string())
        }
    }
}
