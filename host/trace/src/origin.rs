//! Where a trace comes from.

use std::os::unix::fs::FileTypeExt;
use std::path::PathBuf;
use std::sync::Arc;

use pagemata_base::text::from_os;

use crate::columns::Columns;

/// Where a trace's references come from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// A file, a named pipe or `/dev/fd/N`.
    File(PathBuf),
    Stdin,
    /// A reference string from the command line.
    Inline(String),
    /// References that the caller holds. `name` is what results and messages call them.
    Memory {
        name: String,
        columns: Arc<dyn Columns>,
    },
    /// Parts that are one trace, end to end. There is at least one.
    Joined(Vec<Origin>),
}

impl Origin {
    /// A file, or for `-` standard input.
    pub fn of_path(path: PathBuf) -> Self {
        if path.as_os_str() == "-" {
            Self::Stdin
        } else {
            Self::File(path)
        }
    }

    /// The path as given, `-`, the string itself, or the name. Parts have ` + ` between them.
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => from_os(path),
            Self::Stdin => "-".to_owned(),
            Self::Inline(text) => text.clone(),
            Self::Memory { name, .. } => name.clone(),
            Self::Joined(parts) => Self::name_of_several(parts, "+"),
        }
    }

    /// Their names with `sign` between them. Of many, only the first and the last are given.
    pub fn name_of_several(origins: &[Self], sign: &str) -> String {
        let names = match origins {
            [first, _, _, .., last] => {
                let between = format!("{} more", origins.len() - 2);
                vec![first.name(), between, last.name()]
            }
            few => few.iter().map(Self::name).collect(),
        };
        names.join(&format!(" {sign} "))
    }

    /// The files, streams, strings and arrays that it is read from, in order.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Joined(parts) => parts.iter().flat_map(Self::parts).collect(),
            part => vec![part],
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
            Self::Inline(_) | Self::Memory { .. } => false,
            Self::Joined(parts) => parts.iter().any(Self::is_live),
        }
    }
}
