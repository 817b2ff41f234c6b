//! Where a trace comes from.

use std::os::unix::fs::FileTypeExt;
use std::path::PathBuf;

use pagemata_base::text::from_os;

/// Where a trace's bytes come from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// A file, a named pipe or `/dev/fd/N`.
    File(PathBuf),
    Stdin,
    /// A reference string from the command line.
    Inline(String),
}

impl Origin {
    /// The path as given, `-`, or the string itself.
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => from_os(path),
            Self::Stdin => "-".to_owned(),
            Self::Inline(text) => text.clone(),
        }
    }

    /// True if the trace cannot be read twice.
    pub fn is_live(&self) -> bool {
        match self {
            Self::File(path) => path.metadata().is_ok_and(|metadata| {
                let file_type = metadata.file_type();
                file_type.is_fifo() || file_type.is_socket() || file_type.is_char_device()
            }),
            Self::Stdin => true,
            Self::Inline(_) => false,
        }
    }
}
