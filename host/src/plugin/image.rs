//! A private copy of a plugin's file, so that rebuilding or deleting the file changes nothing.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use elf::ElfBytes;
use elf::abi::{ELFMAGIC, ET_DYN, SHT_NOBITS};
use elf::endian::AnyEndian;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

use crate::engine::PluginFile;
use crate::os::sha256;

const MAX_BYTES: u64 = 1 << 30;

pub struct Image {
    pub file: PluginFile,
    /// In memory, and sealed against change.
    pub copy: File,
}

impl Image {
    /// Copies a whole shared object, or says why the file is none.
    pub fn read(path: &Path) -> Result<Self, String> {
        let unreadable = |cause: io::Error| format!("it cannot be read: {cause}");
        let metadata = fs::metadata(path).map_err(unreadable)?;
        if !metadata.is_file() || metadata.len() > MAX_BYTES {
            return Err(
                "it is not a shared object: a plugin is a regular file of at most 1 GiB".to_owned(),
            );
        }
        let bytes = fs::read(path).map_err(unreadable)?;
        check_whole(&bytes)?;
        let file = PluginFile {
            path: path.display().to_string(),
            sha256: sha256(&bytes),
        };
        Ok(Self {
            file,
            copy: seal(&bytes).map_err(|cause| format!("it cannot be copied: {cause}"))?,
        })
    }
}

/// The loader maps a truncated file without complaint, and the process dies when it touches the missing part.
fn check_whole(bytes: &[u8]) -> Result<(), String> {
    if !bytes.starts_with(&ELFMAGIC) {
        return Err("it is not a shared object (no ELF header)".to_owned());
    }
    let truncated = || {
        format!(
            "it is truncated or damaged: its headers describe more than its {} bytes",
            bytes.len()
        )
    };
    let elf = ElfBytes::<AnyEndian>::minimal_parse(bytes).map_err(|_| truncated())?;
    if elf.ehdr.e_type != ET_DYN {
        return Err(
            "it is not a shared object; link it with -shared, or build it as a cdylib".to_owned(),
        );
    }
    let segments = elf
        .segments()
        .into_iter()
        .flatten()
        .map(|segment| (segment.p_offset, segment.p_filesz));
    let sections = elf
        .section_headers()
        .into_iter()
        .flatten()
        .filter(|section| section.sh_type != SHT_NOBITS);
    let mut parts = segments.chain(sections.map(|section| (section.sh_offset, section.sh_size)));
    if parts.any(|(offset, size)| offset.saturating_add(size) > bytes.len() as u64) {
        Err(truncated())
    } else {
        Ok(())
    }
}

fn seal(bytes: &[u8]) -> io::Result<File> {
    let mut copy = File::from(memfd_create(
        "pagemata-plugin",
        MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING,
    )?);
    copy.write_all(bytes)?;
    fcntl_add_seals(
        &copy,
        SealFlags::SHRINK | SealFlags::GROW | SealFlags::WRITE,
    )?;
    Ok(copy)
}
