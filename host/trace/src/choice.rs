//! What a format may decide from a trace's sample, beyond the format itself.

use std::fmt;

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
    PageNames,
    Addresses {
        radix: u32,
    },
    /// The version of the format.
    Version(u64),
    /// The byte that separates a table's cells.
    Delimiter(u8),
    Column {
        role: ColumnRole,
        /// Columns are counted from 0.
        index: usize,
        /// What the header calls the column, if there is one.
        name: Option<Vec<u8>>,
    },
}

/// What a table's column is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnRole {
    Pages,
    Addresses,
    Operations,
    Sizes,
}

impl fmt::Display for SampleChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Heading { last_line } => write!(f, "a heading ends at line {last_line}"),
            Self::PageNumbers { radix: 10 } => f.write_str("pages are decimal numbers"),
            Self::PageNumbers { radix } => write!(f, "pages are numbers in base {radix}"),
            Self::PageNames => f.write_str("pages are names"),
            Self::Addresses { radix } => write!(f, "addresses are in base {radix}"),
            Self::Version(version) => write!(f, "version {version}"),
            Self::Delimiter(byte) => {
                let delimiters = match byte {
                    b',' => "commas",
                    b';' => "semicolons",
                    b'\t' => "tabs",
                    b'|' => "bars",
                    _ => "spaces",
                };
                write!(f, "{delimiters} separate the cells")
            }
            Self::Column { role, index, name } => {
                write!(f, "{role} are in column {}", index + 1)?;
                match name {
                    Some(name) => write!(f, " {}", quote(name)),
                    None => Ok(()),
                }
            }
        }
    }
}

impl fmt::Display for ColumnRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pages => "pages",
            Self::Addresses => "addresses",
            Self::Operations => "operations",
            Self::Sizes => "sizes",
        })
    }
}
