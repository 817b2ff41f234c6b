//! Private copies of a plugin's files, so that rebuilding or deleting them changes nothing.

mod libraries;
mod shared_object;
mod system_libraries;

use std::ffi::OsString;
use std::path::{self, Path};

use pagemata_base::os::sha256;
use pagemata_engine::PluginFile;

use self::libraries::{libraries_beside, without_dots};
pub use self::shared_object::SealedCopy;
use self::shared_object::{ImageError, SharedObject, sealed_copy};
pub use self::system_libraries::files_for_loading;
use crate::python::{PythonCode, PythonForm};
use crate::source::Build;

pub struct Image {
    pub file: PluginFile,
    /// The plugin, and then the libraries that it finds through `$ORIGIN`.
    pub copies: Vec<SealedCopy>,
    /// True if the plugin may look for files in its own folder.
    pub uses_origin: bool,
    /// The names of all the libraries that the copies are linked with.
    pub needed: Vec<OsString>,
    /// None for a shared object.
    pub python: Option<PythonForm>,
}

impl Image {
    /// Copies a whole shared object, or says why the file is none.
    pub fn read(path: &Path) -> Result<Self, ImageError> {
        let plugin = SharedObject::read(path)?;
        Self::new(PluginFile::new(path, sha256(&plugin.bytes)), path, plugin)
    }

    /// `path` is the source's.
    pub fn of_build(path: &Path, build: Build) -> Result<Self, ImageError> {
        Self::new(
            build.source,
            path,
            SharedObject::parse(build.shared_object)?,
        )
    }

    pub fn of_python(code: &PythonCode) -> Result<Self, ImageError> {
        let copy = SealedCopy {
            place: path::absolute(&code.file.path).map_err(ImageError::Unreadable)?,
            content: sealed_copy(&code.content).map_err(ImageError::Uncopyable)?,
        };
        Ok(Self {
            file: code.file.clone(),
            copies: vec![copy],
            uses_origin: false,
            needed: Vec::new(),
            python: Some(code.form),
        })
    }

    fn new(mut file: PluginFile, path: &Path, plugin: SharedObject) -> Result<Self, ImageError> {
        let place = without_dots(&path::absolute(path).map_err(ImageError::Unreadable)?);
        let libraries = libraries_beside(&plugin, path, &place)?;
        let mut copies = vec![SealedCopy {
            place,
            content: plugin.sealed_copy()?,
        }];
        let mut needed = plugin.needed.clone();
        for library in libraries {
            needed.extend(library.needed);
            file.dependencies.push(library.file);
            copies.push(library.copy);
        }
        Ok(Self {
            file,
            copies,
            uses_origin: plugin.mentions_origin(),
            needed,
            python: None,
        })
    }

    /// One of its libraries that is neither in the plugin's folder nor below it.
    pub fn library_outside_its_folder(&self) -> Option<&Path> {
        let folder = self.copies[0].place.parent()?;
        let mut places = self.copies.iter().map(|copy| copy.place.as_path());
        places.find(|place| !place.starts_with(folder))
    }
}
