//! The user's options for reading a trace.

use pagemata_base::{Budget, InputError};

use crate::access::Unit;
use crate::formats::Format;
use crate::formats::spec::FormatOptions;
use crate::only::Only;
use crate::table_options::TableOptions;

pub const DEFAULT_PAGE_BYTES: u64 = 4096;
/// A coarse trace says which pages of this size were touched, and not where in them.
pub const COARSE_PAGE_BYTES: u64 = 4096;

/// How to read a trace.
#[derive(Clone, Default)]
pub struct ReadOptions {
    /// The format is detected if this is None.
    pub format: Option<Format>,
    /// The bytes in a page. The default is 4 KiB.
    pub page_size: Option<u64>,
    pub only: Option<Only>,
    /// True if bad records are to be passed over.
    pub lenient: bool,
    /// The base of numbers that are written without `0x`. It also says that they are addresses.
    pub radix: Option<u32>,
    pub table: TableOptions,
    /// True if the reader is to keep an account of how it read the first records.
    pub keeps_first_records: bool,
    /// True if someone is watching a live stream. Its format is then decided from the first
    /// records, without waiting for a full sample.
    pub prompt: bool,
    /// Where a thread for decompression comes from. With None there is no such thread.
    pub budget: Option<Budget>,
}

impl ReadOptions {
    /// The page size in force.
    pub fn page_bytes(&self) -> u64 {
        self.page_size.unwrap_or(DEFAULT_PAGE_BYTES)
    }

    /// The flag of an option that is given, and that says how bytes are decoded.
    pub fn decoding_flag(&self) -> Option<&'static str> {
        let flags = [
            ("--format", self.format.is_some()),
            ("--radix", self.radix.is_some()),
            ("--unit", self.table.unit.is_some()),
            ("--size-unit", self.table.size_unit.is_some()),
            ("--lenient", self.lenient),
        ];
        let of_column = self.table.columns().next().map(|(role, _)| role.flag());
        let mut given = flags.into_iter().filter(|&(_, is_given)| is_given);
        given.next().map(|(flag, _)| flag).or(of_column)
    }

    pub(crate) fn format_options(&self) -> FormatOptions {
        let holds = match self.format {
            Some(format) if format == Format::ADDRESSES => Some(Unit::Bytes),
            Some(format) if format == Format::PAGES => Some(Unit::Pages),
            _ => None,
        };
        FormatOptions {
            holds,
            page_bytes: self.page_bytes(),
            radix: self.radix,
            table: self.table.clone(),
            earlier_choices: Vec::new(),
            earlier_width: None,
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
        for (flag, bytes) in [
            ("--page-size", self.page_size),
            ("--unit", self.table.unit),
            ("--size-unit", self.table.size_unit),
        ] {
            if bytes == Some(0) {
                let cause = format!("{flag} must be at least 1 byte");
                return Err(InputError::for_any_trace(cause));
            }
        }
        match self.radix {
            None | Some(2 | 8 | 10 | 16) => Ok(()),
            Some(radix) => Err(InputError::for_any_trace(format!(
                "--radix must be 2, 8, 10 or 16, not {radix}"
            ))),
        }
    }
}
