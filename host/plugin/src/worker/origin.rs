//! Gives a plugin's sealed copy a path, from which `$ORIGIN` leads to its libraries.
//!
//! The system's loader takes `$ORIGIN` to be the folder in the path that it was given. So the
//! worker lays out links to the copies in a temporary folder, as the files themselves lie, and
//! names the plugin's folder there by a descriptor. Once the plugin is loaded, that descriptor can
//! be turned to the real folder.

use std::fs::{self, File};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use pagemata_base::os::path_of_descriptor;
use rustix::fs::{Mode, OFlags};
use rustix::io::{DupFlags, dup3};

use super::protocol::Layout;

pub struct Origin {
    folder: OwnedFd,
    /// Where the plugin really is.
    place: PathBuf,
}

impl Origin {
    /// `copies` has a file for each of the layout's places.
    pub fn lay_out(layout: &Layout, copies: &[File]) -> io::Result<Self> {
        let link_for = |place: &Path| {
            let relative = place.strip_prefix("/").unwrap_or(place);
            Path::new(&layout.folder).join(relative)
        };
        for (place, copy) in layout.places.iter().zip(copies) {
            let link = link_for(Path::new(place));
            fs::create_dir_all(folder_of(&link))?;
            symlink(path_of_descriptor(copy), link)?;
        }
        let place = PathBuf::from(&layout.places[0]);
        Ok(Self {
            folder: open_folder_of(&link_for(&place))?,
            place,
        })
    }

    /// The path to load the plugin by.
    pub fn plugin_path(&self) -> PathBuf {
        path_of_descriptor(&self.folder).join(self.place.file_name().unwrap_or_default())
    }

    /// Lets the plugin find whatever else is beside it, if its folder is still there.
    pub fn turn_to_real_folder(&mut self) {
        if let Ok(real) = open_folder_of(&self.place) {
            dup3(real, &mut self.folder, DupFlags::CLOEXEC).ok();
        }
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

fn open_folder_of(file: &Path) -> io::Result<OwnedFd> {
    let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
    Ok(rustix::fs::open(folder_of(file), flags, Mode::empty())?)
}
