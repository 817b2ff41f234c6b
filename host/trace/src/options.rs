//! Where a trace comes from, and how to read it.

use std::fmt;
use std::os::unix::fs::FileTypeExt;
use std::path::PathBuf;
use std::str::FromStr;

use pagemata_sdk::Kind;

use super::Format;
use pagemata_base::{ParseError, nearest};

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
            Self::File(path) => path.display().to_string(),
            Self::Stdin => "-".to_owned(),
            Self::Inline(text) => text.clone(),
        }
    }

    /// Whether it cannot be read twice.
    pub fn is_live(&self) -> bool {
        match self {
            Self::File(path) => path.metadata().is_ok_and(|metadata| {
                let kind = metadata.file_type();
                kind.is_fifo() || kind.is_socket() || kind.is_char_device()
            }),
            Self::Stdin => true,
            Self::Inline(_) => false,
        }
    }
}

/// The kind of reference to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Only {
    /// Reads and writes.
    Data,
    /// Instruction fetches.
    Code,
    /// Reads of data.
    Reads,
    Writes,
}

impl Only {
    const ALL: [Self; 4] = [Self::Data, Self::Code, Self::Reads, Self::Writes];

    fn name(self) -> &'static str {
        ["data", "code", "reads", "writes"][self as usize]
    }

    pub(super) fn keeps(self, kind: Kind) -> bool {
        match self {
            Self::Data => kind != Kind::Fetch,
            Self::Code => kind == Kind::Fetch,
            Self::Reads => kind == Kind::Read,
            Self::Writes => kind == Kind::Write,
        }
    }
}

impl FromStr for Only {
    type Err = ParseError;

    fn from_str(word: &str) -> Result<Self, ParseError> {
        choose(word, "kind of reference", &Self::ALL.map(Self::name)).map(|index| Self::ALL[index])
    }
}

impl fmt::Display for Only {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The index of `word` among `names`, whatever its case, hyphens and underscores.
pub(super) fn choose(word: &str, what: &str, names: &[&str]) -> Result<usize, ParseError> {
    let plain = |name: &str| name.trim().replace(['-', '_'], "").to_lowercase();
    if let Some(index) = names.iter().position(|name| plain(name) == plain(word)) {
        return Ok(index);
    }
    let guess = nearest(word, names.iter().copied());
    let hint = guess
        .map(|name| format!(" (did you mean `{name}`?)"))
        .unwrap_or_default();
    let word = word.escape_debug();
    let names = names.join(", ");
    Err(ParseError(format!(
        "`{word}` is no {what}{hint}; choose from {names}"
    )))
}

/// How to read a trace.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Detected when not given.
    pub format: Option<Format>,
    /// In bytes; 4 KiB when not given.
    pub page_size: Option<u64>,
    pub only: Option<Only>,
    /// Pass over bad records.
    pub lenient: bool,
    /// The base of numbers that are written without `0x`.
    pub radix: Option<u32>,
    /// A table's column of pages or addresses, by name or by index from 1.
    pub column: Option<String>,
    pub op_column: Option<String>,
    pub size_column: Option<String>,
    /// Someone is watching a live stream: decide its format from the first records, without waiting for a full sample.
    pub prompt: bool,
}

impl ReadOptions {
    /// The page size in force.
    pub fn page_bytes(&self) -> u64 {
        self.page_size.unwrap_or(4096)
    }

    pub(super) fn names_a_column(&self) -> bool {
        self.column.is_some() || self.op_column.is_some() || self.size_column.is_some()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.page_size == Some(0) {
            return Err("--page-size must be at least 1 byte".to_owned());
        }
        match self.radix {
            None | Some(8 | 10 | 16) => Ok(()),
            Some(radix) => Err(format!("--radix must be 8, 10 or 16, not {radix}")),
        }
    }
}
