//! Turns a plugin's file into a policy, in workers or in this process.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs, io};

use pagemata_base::{Cancellation, Context, Error};
use pagemata_engine::{Factory, Failure};

use crate::abi::InProcess;
use crate::image::Image;
use crate::worker::{RemotePolicy, WorkerLimits, Workers};

/// How plugins are kept from spoiling a run.
#[derive(Clone, Copy, Debug)]
pub enum Containment {
    Workers(WorkerLimits),
    /// No containment: plugins are loaded into this process, and may do anything to it.
    InProcess,
}

/// A file that gave no policy.
#[derive(Clone, Debug)]
pub struct BrokenPlugin {
    pub path: PathBuf,
    pub failure: Failure,
}

impl BrokenPlugin {
    /// True if the file is no plugin, and false if it is one that crashed or hung.
    pub fn is_refused(&self) -> bool {
        self.failure.is_refusal()
    }

    /// The name that its file suggests: `mine` for `libmine.so`.
    pub fn likely_name(&self) -> String {
        let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
        match stem.strip_prefix("lib") {
            Some(name) if !name.is_empty() => name.to_owned(),
            _ => stem.into_owned(),
        }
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

/// Clones share their workers.
#[derive(Clone)]
pub struct Loader {
    /// None if plugins are loaded into this process.
    workers: Option<Arc<Workers>>,
    pub(crate) cancellation: Cancellation,
}

impl Loader {
    pub fn new(containment: Containment, context: &Context) -> Self {
        let workers = match containment {
            Containment::Workers(limits) => Some(Arc::new(Workers::new(limits, context))),
            Containment::InProcess => None,
        };
        Self {
            workers,
            cancellation: context.cancellation.clone(),
        }
    }

    /// Loads a file as it is now, whatever else has its name.
    pub(crate) fn load(&self, path: &Path) -> Result<Arc<dyn Factory>, BrokenPlugin> {
        self.open(path).map_err(|failure| BrokenPlugin {
            path: path.to_owned(),
            failure,
        })
    }

    #[allow(unsafe_code)]
    fn open(&self, path: &Path) -> Result<Arc<dyn Factory>, Failure> {
        let image = Image::read(path).map_err(|error| Failure::refused(error.to_string()))?;
        match &self.workers {
            Some(workers) => Ok(Arc::new(RemotePolicy::open(image, Arc::clone(workers))?)),
            // SAFETY: the user has asked for this file's code to run in the host.
            None => Ok(Arc::new(unsafe { InProcess::load(path, image.file) }?)),
        }
    }
}

/// The files directly in a folder that may be plugins, in order of name.
pub(crate) fn plugin_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let path = entry.path();
        if !is_hidden && path.extension().is_some_and(|extension| extension == "so") {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}
