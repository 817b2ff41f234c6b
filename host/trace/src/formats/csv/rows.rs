//! Reads the rows of a table.

use std::sync::Arc;

use pagemata_sdk::Kind;

use super::columns::{Columns, Contents};
use super::table::{Table, filled_length};
use crate::sample::{Heading, Sample};
use crate::text::{Delimiter, LineFormat, content, number, operation, quote};
use crate::{Accesses, Names};

pub struct Rows {
    delimiter: Delimiter,
    columns: Columns,
    /// A row with fewer cells than this, or with more that are not empty, has its columns out of place.
    fewest_cells: usize,
    most_cells: usize,
    page_bytes: u64,
    names: Arc<Names>,
}

impl Rows {
    pub fn new(table: &Table, columns: Columns, page_bytes: u64, names: Arc<Names>) -> Self {
        let (fewest_cells, most_cells) = match columns.header.map(|header| &table.rows[header]) {
            Some(header) if table.is_regular => {
                (filled_length(header).min(table.width), header.len())
            }
            Some(header) => (0, header.len()),
            None if table.is_regular && table.rows.len() >= 10 => (table.filled_width, table.width),
            None => (0, usize::MAX),
        };
        Self {
            delimiter: table.delimiter,
            columns,
            fewest_cells,
            most_cells,
            page_bytes,
            names,
        }
    }
}

/// Besides the usual markers: the commands of key-value caches, and SCSI's operation codes.
fn kind(cell: &[u8]) -> Result<Kind, String> {
    const READS: [&str; 6] = ["get", "gets", "08", "28", "88", "a8"];
    const WRITES: [&str; 15] = [
        "set", "put", "add", "replace", "cas", "append", "prepend", "incr", "decr", "update",
        "delete", "0a", "2a", "8a", "aa",
    ];
    let word = number::after_0x(cell).unwrap_or(cell);
    let is = |names: &[&str]| {
        names
            .iter()
            .any(|name| word.eq_ignore_ascii_case(name.as_bytes()))
    };
    operation(cell)
        .or_else(|| is(&READS).then_some(Kind::Read))
        .or_else(|| is(&WRITES).then_some(Kind::Write))
        .ok_or_else(|| {
            format!(
                "{} is not an operation such as R, W, read, write, get or set",
                quote(cell)
            )
        })
}

impl LineFormat for Rows {
    fn line(&mut self, row: &[u8], out: &mut Accesses) -> Result<(), String> {
        if self.delimiter.has_open_quotation(row) {
            return Err(format!(
                "a quotation mark in {} is never closed",
                quote(row)
            ));
        }
        let wanted = [
            Some(self.columns.reference),
            self.columns.operation,
            self.columns.size,
        ];
        let mut found: [Option<&[u8]>; 3] = [None; 3];
        let (mut count, mut filled) = (0, 0);
        for cell in self.delimiter.cells(row) {
            if let Some(slot) = wanted.iter().position(|&index| index == Some(count)) {
                found[slot] = Some(cell);
            }
            count += 1;
            filled = if cell.is_empty() { filled } else { count };
        }
        let lacks_one = wanted
            .iter()
            .zip(found)
            .any(|(wanted, found)| wanted.is_some() && found.is_none());
        let ([Some(reference), marker, size], false) =
            (found, lacks_one || count < self.fewest_cells)
        else {
            return Err(format!("the row {} has too few cells", quote(row)));
        };
        if filled > self.most_cells {
            return Err(format!(
                "the row {} has {filled} cells, and the table {}",
                quote(row),
                self.most_cells
            ));
        }
        let kind = marker.map_or(Ok(Kind::Read), kind)?;
        let bytes = size
            .map(|size| number::field(size, 10, "a size"))
            .transpose()?;
        let (at, size) = match self.columns.contents {
            Contents::Addresses(radix) => (number::field(reference, radix, "an address")?, bytes),
            Contents::Pages(notation) => (
                notation.page(reference, &self.names)?,
                bytes.map(|bytes| bytes.div_ceil(self.page_bytes)),
            ),
        };
        out.push_sized(at, size.unwrap_or(1), 0, kind)
    }

    fn record_end(&self, bytes: &[u8]) -> Option<(usize, u64)> {
        self.delimiter.row_end(bytes)
    }

    /// A tab at either end of a row separates cells, so nothing is trimmed. A name may start with `#`.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let opens_with_name =
            self.columns.reference == 0 && self.columns.layout().named && self.most_cells > 1;
        let is_row = || {
            opens_with_name
                && line.starts_with(b"#")
                && self.delimiter.cells(line).count() == self.most_cells
        };
        (content(line).is_some() || is_row()).then_some(line)
    }

    fn heading(&mut self, sample: &Sample) -> Heading {
        sample.heading(self.columns.heading)
    }
}
