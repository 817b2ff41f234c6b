//! Reads a shared object without loading it.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use elf::ElfBytes;
use elf::abi::{
    DT_NEEDED, DT_NULL, DT_RPATH, DT_RUNPATH, DT_STRTAB, ELFMAGIC, ET_DYN, PT_LOAD, SHT_NOBITS,
};
use elf::endian::AnyEndian;
use memchr::memmem;
use pagemata_base::with_advice;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

pub const MAX_BYTES: u64 = 1 << 30;
pub const ORIGIN_SPELLINGS: [&str; 2] = ["$ORIGIN", "${ORIGIN}"];

/// No more than this of a dynamic section is read, so that a made-up one takes little time.
const MAX_DYNAMIC_ENTRIES: usize = 512;
const MAX_NAME_BYTES: usize = 16 << 10;
const MAX_SEARCH_FOLDERS: usize = 64;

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
    #[error("it needs the library {}, but {cause}", .path.display())]
    Library { path: PathBuf, cause: Box<Self> },
    #[error("it has more than {0} libraries beside it, or more than 1 GiB of them")]
    TooManyLibraries(usize),
}

pub struct SealedCopy {
    /// Where the system's loader would look for it: an absolute path with no `..` in it.
    pub place: PathBuf,
    /// In memory, and sealed against change.
    pub content: File,
}

pub struct SharedObject {
    pub bytes: Vec<u8>,
    /// The names of the libraries that it is linked with.
    pub needed: Vec<OsString>,
    /// The folders in its DT_RUNPATH and DT_RPATH.
    pub search_path: Vec<PathBuf>,
}

impl SharedObject {
    pub fn read(path: &Path) -> Result<Self, ImageError> {
        let metadata = fs::metadata(path).map_err(ImageError::Unreadable)?;
        if !metadata.is_file() || metadata.len() > MAX_BYTES {
            return Err(ImageError::NotARegularFile);
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        // Some files in /proc have a length of 0, and no end.
        let read =
            File::open(path).and_then(|file| file.take(metadata.len()).read_to_end(&mut bytes));
        read.map_err(ImageError::Unreadable)?;
        Self::parse(bytes)
    }

    pub fn parse(bytes: Vec<u8>) -> Result<Self, ImageError> {
        let elf = parse_whole(&bytes)?;
        let mut needed = Vec::new();
        let mut search_path = Vec::new();
        for (tag, text) in dynamic_strings(&elf, &bytes).unwrap_or_default() {
            if tag == DT_NEEDED {
                needed.push(text.to_owned());
            } else {
                search_path.extend(std::env::split_paths(text));
                search_path.truncate(MAX_SEARCH_FOLDERS);
            }
        }
        Ok(Self {
            bytes,
            needed,
            search_path,
        })
    }

    /// True if `$ORIGIN` is in its search path, or in a string that it may give to `dlopen`.
    pub fn mentions_origin(&self) -> bool {
        let mut spellings = ORIGIN_SPELLINGS.iter();
        spellings.any(|origin| memmem::find(&self.bytes, origin.as_bytes()).is_some())
    }

    pub fn sealed_copy(&self) -> Result<File, ImageError> {
        sealed_copy(&self.bytes).map_err(ImageError::Uncopyable)
    }
}

/// The entries that name a library or a search path, each with its tag. A damaged section is left
/// for the system's loader to complain of.
fn dynamic_strings<'a>(
    elf: &ElfBytes<AnyEndian>,
    bytes: &'a [u8],
) -> Option<Vec<(i64, &'a OsStr)>> {
    let entries = elf.dynamic().ok()??.into_iter().take(MAX_DYNAMIC_ENTRIES);
    let entries = Vec::from_iter(entries.take_while(|entry| entry.d_tag != DT_NULL));
    let table_address = entries
        .iter()
        .find(|entry| entry.d_tag == DT_STRTAB)?
        .d_ptr();
    let table_offset = elf.segments()?.iter().find_map(|segment| {
        let within = table_address.checked_sub(segment.p_vaddr)?;
        let holds_table = segment.p_type == PT_LOAD && within < segment.p_filesz;
        holds_table.then(|| segment.p_offset + within)
    })?;
    let table = bytes.get(table_offset as usize..)?;

    let mut strings = Vec::new();
    for entry in entries {
        if [DT_NEEDED, DT_RPATH, DT_RUNPATH].contains(&entry.d_tag) {
            let text = table.get(entry.d_val() as usize..)?;
            let end = text
                .iter()
                .take(MAX_NAME_BYTES)
                .position(|&byte| byte == 0)?;
            strings.push((entry.d_tag, OsStr::from_bytes(&text[..end])));
        }
    }
    Some(strings)
}

/// The system's loader maps a truncated file without complaint, and the process dies when it
/// touches the missing part.
fn parse_whole(bytes: &[u8]) -> Result<ElfBytes<'_, AnyEndian>, ImageError> {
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
    Ok(elf)
}

pub fn sealed_copy(bytes: &[u8]) -> io::Result<File> {
    let flags = MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING;
    let mut copy = File::from(memfd_create("pagemata-plugin", flags)?);
    copy.write_all(bytes)?;
    fcntl_add_seals(
        &copy,
        SealFlags::SHRINK | SealFlags::GROW | SealFlags::WRITE,
    )?;
    Ok(copy)
}
