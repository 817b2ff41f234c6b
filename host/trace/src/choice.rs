//! What a format may decide from a trace's sample, beyond the format itself.

use std::fmt;

use crate::access::Unit;
use crate::table_options::Role;
use crate::text::quote::quote;

/// One thing that was decided from a sample, and that changes how the trace is read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SampleChoice {
    /// Lines are counted from 1.
    Heading {
        last_line: u64,
    },
    PageNumbers {
        radix: u32,
    },
    SignedKeys,
    PageNames,
    Addresses {
        radix: u32,
    },
    /// What the numbers of a binary format stand for, which `--radix` decides.
    BinaryNumbers(Unit),
    /// The version of the format.
    Version(u64),
    /// The byte that separates a table's cells.
    Delimiter(u8),
    Column {
        role: Role,
        /// What the column holds, such as "sizes".
        contents: &'static str,
        /// Columns are counted from 0.
        index: usize,
        /// What the header calls the column, if there is one.
        name: Option<Vec<u8>>,
    },
    /// A field of a JSON object.
    Field {
        contents: &'static str,
        name: String,
    },
    /// Some `contents` count units of so many bytes.
    Unit {
        contents: &'static str,
        bytes: u64,
    },
    /// A clause that says which variant of its format the trace is in.
    Dialect(&'static str),
}

impl SampleChoice {
    /// True if it says how bare numbers are read, which is what `--radix` is for.
    pub fn is_about_bare_numbers(&self) -> bool {
        matches!(
            self,
            Self::PageNumbers { .. } | Self::Addresses { .. } | Self::BinaryNumbers(_)
        )
    }
}

impl fmt::Display for SampleChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Heading { last_line } => write!(f, "a heading ends at line {last_line}"),
            Self::PageNumbers { radix: 10 } => f.write_str("pages are decimal numbers"),
            Self::PageNumbers { radix } => write!(f, "pages are numbers in base {radix}"),
            Self::SignedKeys => f.write_str("pages are signed numbers"),
            Self::PageNames => f.write_str("pages are names"),
            Self::Addresses { radix } => write!(f, "addresses are in base {radix}"),
            Self::BinaryNumbers(Unit::Pages) => f.write_str("its numbers are pages"),
            Self::BinaryNumbers(Unit::Bytes) => f.write_str("its numbers are addresses"),
            Self::Version(version) => write!(f, "version {version}"),
            Self::Delimiter(byte) => {
                let delimiters = match byte {
                    b',' => "commas",
                    b';' => "semicolons",
                    b'\t' => "tabs",
                    b'|' => "bars",
                    b':' => "colons",
                    _ => "spaces",
                };
                write!(f, "{delimiters} separate the cells")
            }
            Self::Column {
                contents,
                index,
                name,
                ..
            } => {
                write!(f, "{contents} are in column {}", index + 1)?;
                match name {
                    Some(name) => write!(f, " {}", quote(name)),
                    None => Ok(()),
                }
            }
            Self::Field { contents, name } => {
                write!(f, "{contents} are in the field {}", quote(name.as_bytes()))
            }
            Self::Unit { contents, bytes } => write!(f, "{contents} count units of {bytes} bytes"),
            Self::Dialect(clause) => f.write_str(clause),
        }
    }
}
