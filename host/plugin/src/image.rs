//! A private copy of a plugin's file, so that rebuilding or deleting the file changes nothing.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use elf::ElfBytes;
use elf::abi::{ELFMAGIC, ET_DYN, SHT_NOBITS};
use elf::endian::AnyEndian;
use pagemata_base::os::sha256;
use pagemata_base::with_advice;
use pagemata_engine::PluginFile;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

const MAX_BYTES: u64 = 1 << 30;

#[derive(Debug, thiserror::Error)]
pub enum ImageError {
    #[error("it cannot be read: {0}")]
    Unreadable(io::Error),
    #[error("it is not a shared object: a plugin is a regular file of at most 1 GiB")]
    NotARegularFile,
    #[error("it is not a shared object (no ELF header)")]
    NotElf,
    #[error("it is not a shared object; link it with -shared, or build it as a cdylib")]
    NotShared,
    #[error("it is truncated or damaged: its headers describe more than its {bytes} bytes")]
    Truncated { bytes: usize },
    #[error("it cannot be copied: {}", with_advice(.0))]
    Uncopyable(io::Error),
}

pub struct Image {
    pub file: PluginFile,
    /// In memory, and sealed against change.
    pub copy: File,
}

impl Image {
    /// Copies a whole shared object, or says why the file is none.
    pub fn read(path: &Path) -> Result<Self, ImageError> {
        let metadata = fs::metadata(path).map_err(ImageError::Unreadable)?;
        if !metadata.is_file() || metadata.len() > MAX_BYTES {
            return Err(ImageError::NotARegularFile);
        }
        let bytes = fs::read(path).map_err(ImageError::Unreadable)?;
        check_whole(&bytes)?;
        Ok(Self {
            file: PluginFile {
                path: path.display().to_string(),
                sha256: sha256(&bytes),
            },
            copy: sealed_copy(&bytes).map_err(ImageError::Uncopyable)?,
        })
    }
}

/// The system's loader maps a truncated file without complaint, and the process dies when it
/// touches the missing part.
fn check_whole(bytes: &[u8]) -> Result<(), ImageError> {
    if !bytes.starts_with(&ELFMAGIC) {
        return Err(ImageError::NotElf);
    }
    let truncated = || ImageError::Truncated { bytes: bytes.len() };
    let elf = ElfBytes::<AnyEndian>::minimal_parse(bytes).map_err(|_| truncated())?;
    if elf.ehdr.e_type != ET_DYN {
        return Err(ImageError::NotShared);
    }
    let is_past_end = |offset: u64, size: u64| offset.saturating_add(size) > bytes.len() as u64;
    for segment in elf.segments().into_iter().flatten() {
        if is_past_end(segment.p_offset, segment.p_filesz) {
            return Err(truncated());
        }
    }
    for section in elf.section_headers().into_iter().flatten() {
        if section.sh_type != SHT_NOBITS && is_past_end(section.sh_offset, section.sh_size) {
            return Err(truncated());
        }
    }
    Ok(())
}

fn sealed_copy(bytes: &[u8]) -> io::Result<File> {
    let flags = MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING;
    let mut copy = File::from(memfd_create("pagemata-plugin", flags)?);
    copy.write_all(bytes)?;
    fcntl_add_seals(
        &copy,
        SealFlags::SHRINK | SealFlags::GROW | SealFlags::WRITE,
    )?;
    Ok(copy)
}
