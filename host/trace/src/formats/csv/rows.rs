//! Reads the rows of a table.

use std::ops::RangeInclusive;
use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::batch::Accesses;
use crate::error::RecordError;
use crate::formats::csv::columns::{Columns, Contents};
use crate::formats::csv::table::{Table, filled_length};
use crate::names::Names;
use crate::sample::{Heading, Sample};
use crate::text::cells::Delimiter;
use crate::text::lines::{LineFormat, RecordEnd};
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::{content, is_one_of, marker_kind};

pub struct RowReader {
    delimiter: Delimiter,
    columns: Columns,
    /// A row with fewer cells than this has its columns out of line.
    min_cells: usize,
    /// So has a row with more cells than this, unless the extra ones are empty.
    max_cells: usize,
    page_bytes: u64,
    names: Arc<Names>,
}

/// The cells of one row that are read.
struct ChosenCells<'a> {
    reference: &'a [u8],
    operation: Option<&'a [u8]>,
    size: Option<&'a [u8]>,
}

impl RowReader {
    pub fn new(table: &Table, columns: Columns, page_bytes: u64, names: Arc<Names>) -> Self {
        let widths = allowed_widths(table, columns.header);
        Self {
            delimiter: table.delimiter,
            columns,
            min_cells: *widths.start(),
            max_cells: *widths.end(),
            page_bytes,
            names,
        }
    }

    /// Checks the number of a row's cells, and picks out those that are read.
    #[inline]
    fn choose_cells<'a>(&self, row: &'a [u8]) -> Result<ChosenCells<'a>, RecordError> {
        let mut reference = None;
        let mut operation = None;
        let mut size = None;
        let mut length = 0;
        let mut filled_length = 0;
        for (index, cell) in self.delimiter.cells(row).enumerate() {
            if index == self.columns.reference {
                reference = Some(cell);
            } else if Some(index) == self.columns.operation {
                operation = Some(cell);
            } else if Some(index) == self.columns.size {
                size = Some(cell);
            }
            length = index + 1;
            if !cell.is_empty() {
                filled_length = length;
            }
        }

        let too_few = || RecordError(format!("the row {} has too few cells", quote(row)));
        let reference = reference.ok_or_else(too_few)?;
        let lacks_operation = self.columns.operation.is_some() && operation.is_none();
        let lacks_size = self.columns.size.is_some() && size.is_none();
        if lacks_operation || lacks_size || length < self.min_cells {
            return Err(too_few());
        }
        if filled_length > self.max_cells {
            return Err(RecordError(format!(
                "the row {} has {filled_length} cells, and the table {}",
                quote(row),
                self.max_cells
            )));
        }
        Ok(ChosenCells {
            reference,
            operation,
            size,
        })
    }

    /// True if a line that looks like a comment is a whole row, whose page's name starts with `#`.
    fn is_row_with_hash(&self, line: &[u8]) -> bool {
        let rows_open_with_name = self.columns.reference == 0 && self.columns.has_names();
        rows_open_with_name
            && self.max_cells > 1
            && line.starts_with(b"#")
            && self.delimiter.cells(line).count() == self.max_cells
    }
}

/// How many cells a row may have. A bound is set only where the sample gives good reason for it.
fn allowed_widths(table: &Table, header: Option<usize>) -> RangeInclusive<usize> {
    let header = header.map(|header| &table.rows[header]);
    match header {
        Some(header) if table.is_regular => filled_length(header).min(table.width)..=header.len(),
        Some(header) => 0..=header.len(),
        None if table.is_regular && table.rows.len() >= 10 => table.filled_width..=table.width,
        None => 0..=usize::MAX,
    }
}

/// Reads a cell of the column of operations. Besides the usual markers, it may hold a command of a
/// key-value cache, or one of SCSI's operation codes.
fn operation_kind(cell: &[u8]) -> Result<Kind, RecordError> {
    const CACHE_READS: &[&str] = &["get", "gets"];
    const CACHE_WRITES: &[&str] = &[
        "set", "put", "add", "replace", "cas", "append", "prepend", "incr", "decr", "update",
        "delete",
    ];
    const SCSI_READS: &[&str] = &["08", "28", "88", "a8"];
    const SCSI_WRITES: &[&str] = &["0a", "2a", "8a", "aa"];

    if let Some(kind) = marker_kind(cell) {
        return Ok(kind);
    }
    let word = number::after_0x(cell).unwrap_or(cell);
    if is_one_of(word, CACHE_READS) || is_one_of(word, SCSI_READS) {
        Ok(Kind::Read)
    } else if is_one_of(word, CACHE_WRITES) || is_one_of(word, SCSI_WRITES) {
        Ok(Kind::Write)
    } else {
        let expected = "an operation such as R, W, read, write, get or set";
        Err(RecordError::is_not(cell, expected))
    }
}

impl LineFormat for RowReader {
    fn read_line(&mut self, row: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        if self.delimiter.has_open_quotation(row) {
            return Err(RecordError(format!(
                "a quotation mark in {} is never closed",
                quote(row)
            )));
        }
        let cells = self.choose_cells(row)?;
        let kind = match cells.operation {
            Some(operation) => operation_kind(operation)?,
            None => Kind::Read,
        };
        let size_in_bytes = match cells.size {
            Some(size) => Some(number::field(size, 10, "a size")?),
            None => None,
        };
        match self.columns.contents {
            Contents::Addresses { radix } => {
                let address = number::field(cells.reference, radix, "an address")?;
                out.push_sized(address, size_in_bytes.unwrap_or(1), 0, kind)
            }
            Contents::Pages(notation) => {
                let page = notation.parse_page(cells.reference, &self.names)?;
                let pages = size_in_bytes.map_or(1, |bytes| bytes.div_ceil(self.page_bytes));
                out.push_sized(page, pages, 0, kind)
            }
        }
    }

    fn record_end(&self, bytes: &[u8]) -> Option<RecordEnd> {
        self.delimiter.row_end(bytes)
    }

    /// A tab at either end of a row separates cells, so nothing is trimmed.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let is_row = content(line).is_some() || self.is_row_with_hash(line);
        is_row.then_some(line)
    }

    fn heading(&mut self, sample: &Sample) -> Heading {
        sample.heading(self.columns.heading_rows)
    }
}
