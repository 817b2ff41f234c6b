//! Turns a plugin's file into a policy, in workers or in this process.

use std::collections::HashMap;
use std::ffi::OsString;
use std::os::fd::IntoRawFd;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io, process};

use pagemata_base::{Cancellation, Context, Launcher, Result, lock, refuse};
use pagemata_engine::{Factory, Failure, PluginFile};

use crate::abi::InProcess;
use crate::broken::BrokenPlugin;
use crate::image::Image;
use crate::python::{InProcessPython, Interpreter, PythonCode, is_python};
use crate::source::{self, CompileError, is_source};
use crate::worker::{RemotePolicy, WorkerLimits, Workers};

/// How plugins are kept from spoiling a run.
#[derive(Clone, Copy, Debug)]
pub enum Containment {
    Workers(WorkerLimits),
    /// No containment: plugins are loaded into this process, and may do anything to it.
    InProcess,
}

/// Clones share their workers.
#[derive(Clone)]
pub struct Loader {
    /// None if plugins are loaded into this process.
    workers: Option<Arc<Workers>>,
    /// The libraries that plugins have brought into this process, by the names of their files.
    own_libraries: Arc<Mutex<HashMap<OsString, PluginFile>>>,
    launcher: Option<Arc<dyn Launcher>>,
    interpreter: Option<Arc<dyn Interpreter>>,
    is_confined: bool,
    pub(crate) cancellation: Cancellation,
}

impl Loader {
    /// Without an interpreter, a Python policy is refused.
    pub fn new(
        containment: Containment,
        interpreter: Option<Arc<dyn Interpreter>>,
        context: &Context,
    ) -> Self {
        let limits = match containment {
            Containment::Workers(limits) => Some(limits),
            Containment::InProcess => None,
        };
        Self {
            workers: limits.map(|limits| Arc::new(Workers::new(limits, context))),
            own_libraries: Arc::default(),
            launcher: context.launcher.clone(),
            interpreter,
            is_confined: limits.is_some_and(|limits| limits.is_confined),
            cancellation: context.cancellation.clone(),
        }
    }

    pub(crate) fn refuse_confined_source(&self, path: &Path) -> Result<()> {
        if self.is_confined && is_source(path) {
            refuse!(
                "{} is source, and --confine takes only compiled plugins, since a compiler can be \
                 made to read any file; compile it where that can do no harm",
                path.display()
            );
        }
        Ok(())
    }

    /// Loads a file as it is now, whatever else has its name.
    pub(crate) fn load(&self, path: &Path) -> Result<Arc<dyn Factory>, BrokenPlugin> {
        let opened = self.open(path);
        opened.map_err(|failure| BrokenPlugin::new(path, failure))
    }

    pub(crate) fn load_class(&self, class: &PythonCode) -> Result<Arc<dyn Factory>, BrokenPlugin> {
        let opened = self.open_python(class);
        opened.map_err(|failure| BrokenPlugin::new(Path::new(&class.file.path), failure))
    }

    fn open_python(&self, code: &PythonCode) -> Result<Arc<dyn Factory>, Failure> {
        let Some(interpreter) = self.interpreter.clone() else {
            return Err(Failure::refused(
                "it is Python, and this pagemata was built without that. Install the Python \
                 package, with `pip install .` in pagemata's source folder, and run the `pagemata` \
                 command that comes with it",
            ));
        };
        if self.is_confined {
            return Err(Failure::refused(
                "it is Python, and --confine takes only compiled plugins, since an interpreter has \
                 to read files as it runs",
            ));
        }
        let Some(workers) = self.workers.clone() else {
            return Ok(Arc::new(InProcessPython::load(&*interpreter, code)?));
        };
        let image = Image::of_python(code).map_err(|error| Failure::refused(error.to_string()))?;
        Ok(Arc::new(RemotePolicy::open(
            image,
            Some(interpreter),
            workers,
        )?))
    }

    fn open(&self, path: &Path) -> Result<Arc<dyn Factory>, Failure> {
        if is_python(path) {
            let unreadable = |cause| Failure::refused(format!("it cannot be read: {cause}"));
            return self.open_python(&PythonCode::read(path).map_err(unreadable)?);
        }
        let image = match source::build(path) {
            Some(Ok(build)) => Image::of_build(path, build),
            Some(Err(error)) => return Err(self.compile_failure(&error)),
            None => Image::read(path),
        };
        let image = image.map_err(|error| Failure::refused(error.to_string()))?;
        if self.is_confined
            && let Some(library) = image.library_outside_its_folder()
        {
            return Err(Failure::refused(format!(
                "it needs {}, and --confine gives it no library from outside its own folder but \
                 the system's",
                library.display()
            )));
        }
        match &self.workers {
            Some(workers) => Ok(Arc::new(RemotePolicy::open(
                image,
                None,
                Arc::clone(workers),
            )?)),
            None => Ok(Arc::new(self.open_in_process(path, image)?)),
        }
    }

    /// A failure is one line, so the compiler's own messages are shown first.
    fn compile_failure(&self, error: &CompileError) -> Failure {
        if let CompileError::Rejected { messages, .. } = error
            && let Some(launcher) = &self.launcher
        {
            launcher.show_output(messages);
        }
        Failure::refused(error.to_string())
    }

    #[allow(unsafe_code)]
    fn open_in_process(&self, path: &Path, mut image: Image) -> Result<InProcess, Failure> {
        let path = if is_source(path) {
            // The copy stays open, since the system's loader knows a library by its path. A
            // debugger would take /proc/self for its own process.
            let descriptor = image.copies.swap_remove(0).content.into_raw_fd();
            format!("/proc/{}/fd/{descriptor}", process::id()).into()
        } else {
            self.admit_libraries(&image.file)?;
            path.to_owned()
        };
        // SAFETY: the user has asked for this file's code to run in the host.
        unsafe { InProcess::load(&path, image.file) }
    }

    /// A process holds one library of each name, so a second plugin would get the first one's.
    fn admit_libraries(&self, plugin: &PluginFile) -> Result<(), Failure> {
        let mut loaded = lock(&self.own_libraries);
        for library in &plugin.dependencies {
            let name = Path::new(&library.path).file_name().unwrap_or_default();
            let first = loaded.entry(name.to_owned()).or_insert(library.clone());
            if first.sha256 != library.sha256 {
                return Err(Failure::refused(format!(
                    "its library {} differs from {}, and with --in-process only one can be loaded",
                    library.path, first.path
                )));
            }
        }
        Ok(())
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
