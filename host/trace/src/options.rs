//! The user's options for reading a trace.

use pagemata_base::InputError;

use crate::access::Unit;
use crate::formats::Format;
use crate::formats::spec::FormatOptions;
use crate::only::Only;

pub const DEFAULT_PAGE_BYTES: u64 = 4096;
/// A coarse trace says which pages of this size were touched, and not where in them.
pub const COARSE_PAGE_BYTES: u64 = 4096;

/// How to read a trace.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The format is detected if this is None.
    pub format: Option<Format>,
    /// The bytes in a page. The default is 4 KiB.
    pub page_size: Option<u64>,
    pub only: Option<Only>,
    /// True if bad records are to be passed over.
    pub lenient: bool,
    /// The base of numbers that are written without `0x`.
    pub radix: Option<u32>,
    /// A table's column of pages or addresses, by its name or by its number from 1.
    pub column: Option<String>,
    pub op_column: Option<String>,
    pub size_column: Option<String>,
    /// True if someone is watching a live stream. Its format is then decided from the first
    /// records, without waiting for a full sample.
    pub prompt: bool,
}

impl ReadOptions {
    /// The page size in force.
    pub fn page_bytes(&self) -> u64 {
        self.page_size.unwrap_or(DEFAULT_PAGE_BYTES)
    }

    pub(crate) fn names_a_column(&self) -> bool {
        self.column.is_some() || self.op_column.is_some() || self.size_column.is_some()
    }

    pub(crate) fn format_options(&self) -> FormatOptions {
        let unit = match self.format {
            Some(format) if format == Format::ADDRESSES => Some(Unit::Bytes),
            Some(format) if format == Format::PAGES => Some(Unit::Pages),
            _ => None,
        };
        FormatOptions {
            unit,
            page_bytes: self.page_bytes(),
            page_size_is_given: self.page_size.is_some(),
            radix: self.radix,
            column: self.column.clone(),
            op_column: self.op_column.clone(),
            size_column: self.size_column.clone(),
        }
    }

    pub(crate) fn validate_for_coarse_trace(&self, name: &str) -> Result<(), InputError> {
        if self.page_bytes().is_multiple_of(COARSE_PAGE_BYTES) {
            return Ok(());
        }
        let cause = format!(
            "a coarse trace knows only pages of {COARSE_PAGE_BYTES} bytes, so --page-size must be \
             a multiple of that; for other sizes, record without --quantum"
        );
        Err(InputError::new(name, cause))
    }

    pub(crate) fn validate(&self) -> Result<(), InputError> {
        if self.page_size == Some(0) {
            return Err(InputError::for_any_trace(
                "--page-size must be at least 1 byte",
            ));
        }
        match self.radix {
            None | Some(8 | 10 | 16) => Ok(()),
            Some(radix) => Err(InputError::for_any_trace(format!(
                "--radix must be 8, 10 or 16, not {radix}"
            ))),
        }
    }
}
