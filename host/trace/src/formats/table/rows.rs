//! Cuts the rows of a table, and picks out the cells that are read.

use std::ops::RangeInclusive;

use crate::batch::Accesses;
use crate::error::RecordError;
use crate::formats::pages::notation::Notation;
use crate::formats::pages::words::page_words;
use crate::formats::table::choose::Columns;
use crate::formats::table::meaning::{Contents, Meaning};
use crate::formats::table::record::{Cells, RecordReader};
use crate::formats::table::sampled::{Table, filled_length};
use crate::limits;
use crate::sample::{Heading, Sample};
use crate::table_options::Role;
use crate::text::cells::Delimiter;
use crate::text::labels::labels_references;
use crate::text::lines::{LineFormat, LinesRead, RecordEnd, ordinary_line_end};
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::{content, is_rule, marker_kind};

pub struct RowReader {
    delimiter: Delimiter,
    heading_rows: usize,
    /// The role of each column, up to the last that is read.
    roles: Vec<Option<Role>>,
    /// A row with fewer cells than this has its columns out of line.
    min_cells: usize,
    /// So has a row with more cells than this, unless the extra ones are empty.
    max_cells: usize,
    /// True for a list of numbers, some of whose lines may have more, of which only the first is
    /// read.
    reads_first_word: bool,
    has_names: bool,
    last_row_is_total: bool,
    ends_in_total: bool,
    records: RecordReader,
}

impl RowReader {
    pub fn new(table: &Table, columns: &Columns, meaning: &Meaning, records: RecordReader) -> Self {
        let needed = columns.indices.iter().map(|(_, index)| index + 1).max();
        let needed = needed.unwrap_or(0);
        let has_names = meaning.contents == Contents::Pages(Notation::Names);
        let widths = allowed_widths(table, columns);
        let heading_rows = columns.heading_rows(table);
        let body = &table.rows[heading_rows..];
        let lone_cells = body.iter().filter(|row| filled_length(row) == 1).count();
        let is_list = lone_cells > 0 && 4 * lone_cells >= body.len() && columns.header.is_none();
        Self {
            delimiter: table.delimiter,
            heading_rows,
            roles: (0..needed).map(|index| columns.role_of(index)).collect(),
            min_cells: needed.max(*widths.start()),
            max_cells: *widths.end(),
            reads_first_word: is_list && needed == 1 && !has_names,
            has_names,
            last_row_is_total: false,
            ends_in_total: false,
            records,
        }
    }

    /// Checks the number of a row's cells, and picks out those that are read.
    #[inline]
    fn choose_cells<'a>(&self, row: &'a [u8], cells: &mut Cells<'a>) -> Result<(), RecordError> {
        let mut length = 0;
        let mut filled_length = 0;
        for cell in self.delimiter.cells(row) {
            if let Some(&Some(role)) = self.roles.get(length) {
                cells[role] = Some(cell);
            }
            length += 1;
            if !cell.is_empty() {
                filled_length = length;
            }
        }
        self.check_width(row, length, filled_length)
    }

    #[inline]
    fn check_width(&self, row: &[u8], length: usize, filled: usize) -> Result<(), RecordError> {
        if length < self.min_cells {
            let row = quote(row);
            return Err(RecordError(format!("the row {row} has too few cells")));
        }
        if filled > self.max_cells {
            return Err(RecordError(format!(
                "the row {} has {filled} cells, and the table {}",
                quote(row),
                self.max_cells
            )));
        }
        Ok(())
    }

    /// Reads the first row of `bytes` in one pass, if no cell has several words, and the first word
    /// opens with a letter or a digit. Returns the row's length with its line end.
    #[inline]
    fn read_ordinary_row(&mut self, bytes: &[u8], out: &mut Accesses) -> Option<usize> {
        let bytes = &bytes[..bytes.len().min(limits::LINE_BYTES)];
        let mut rest = bytes;
        let mut cells = Cells::default();
        let mut length = 0;
        let mut first_byte = None;
        while length == 0 || self.delimiter.take(&mut rest) {
            let cell = self.delimiter.take_plain_cell(&mut rest)?;
            first_byte = first_byte.or(cell.first());
            if let Some(&Some(role)) = self.roles.get(length) {
                cells[role] = Some(cell);
            }
            length += 1;
        }
        first_byte.filter(|byte| byte.is_ascii_alphanumeric())?;
        let row = &bytes[..bytes.len() - rest.len()];
        let line_length = row.len() + ordinary_line_end(rest)?;
        if self.reads_first_word && length > 1 {
            return None;
        }
        // `read_line` meets the same error, and reports it.
        self.check_width(row, length, length).ok()?;
        self.records
            .read(cells[Role::Reference]?, &cells, out)
            .ok()?;
        self.last_row_is_total = is_total(row);
        Some(line_length)
    }

    /// Reads a row with quotation marks, where a doubled one in a name stands for one.
    fn read_quoted_row(&mut self, row: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        if self.delimiter.has_open_quotation(row) {
            return Err(RecordError(format!(
                "a quotation mark in {} is never closed",
                quote(row)
            )));
        }
        let mut cells = Cells::default();
        self.choose_cells(row, &mut cells)?;
        let reference = cells[Role::Reference].unwrap_or_default();
        if self.has_names && reference.contains(&b'"') {
            return self.records.read(&undouble_quotes(reference), &cells, out);
        }
        self.records.read(reference, &cells, out)
    }

    /// True if a line that looks like a comment is a whole row, whose page's name starts with `#`.
    /// A remark has a space after its `#`, and a header has a label.
    fn is_row_with_hash(&self, line: &[u8]) -> bool {
        let rows_open_with_name = self.roles[0] == Some(Role::Reference) && self.has_names;
        rows_open_with_name
            && self.max_cells > 1
            && matches!(line, [b'#', next, ..] if !next.is_ascii_whitespace())
            && !self.delimiter.cells(line).any(labels_references)
            && self.delimiter.cells(line).count() == self.max_cells
    }
}

fn undouble_quotes(cell: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    let mut bytes = cell.iter().peekable();
    while let Some(&byte) = bytes.next() {
        name.push(byte);
        bytes.next_if(|&&next| byte == b'"' && next == b'"');
    }
    name
}

/// A row is left whole, to be reported, if its commas may mark thousands, or if it is a remark such
/// as `60 rows selected`.
fn first_word(row: &[u8]) -> &[u8] {
    let mut words = page_words(row);
    let is_cell = |word: &[u8]| word[0].is_ascii_digit() || marker_kind(word).is_some();
    match words.next() {
        Some(first) if words.all(is_cell) && !number::is_grouped(row) => first,
        _ => row,
    }
}

/// True if a row opens as a spreadsheet's row of sums does.
#[inline]
fn is_total(row: &[u8]) -> bool {
    let row = row.strip_prefix(b"\"").unwrap_or(row);
    let starts_with = |word: &[u8]| {
        row.get(..word.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    starts_with(b"total") || starts_with(b"grand total")
}

/// How many cells a row may have. A bound is set only where the sample gives good reason for it.
fn allowed_widths(table: &Table, columns: &Columns) -> RangeInclusive<usize> {
    let header = columns.header.map(|header| &table.rows[header]);
    match (header, columns.width) {
        (None, Some(width)) => width..=width,
        (Some(header), _) if table.is_regular => {
            filled_length(header).min(table.width)..=header.len()
        }
        (Some(header), _) => 0..=header.len(),
        (None, _) if table.is_regular && table.rows.len() >= 10 => table.filled_width..=table.width,
        (None, _) => 0..=usize::MAX,
    }
}

impl LineFormat for RowReader {
    fn read_line(&mut self, row: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let mut cells = Cells::default();
        if self.reads_first_word {
            self.records.read(first_word(row), &cells, out)?;
        } else if memchr::memchr(b'"', row).is_some() {
            self.read_quoted_row(row, out)?;
        } else {
            self.choose_cells(row, &mut cells)?;
            let reference = cells[Role::Reference].unwrap_or_default();
            self.records.read(reference, &cells, out)?;
        }
        self.last_row_is_total = is_total(row);
        Ok(())
    }

    fn read_ordinary_lines(&mut self, bytes: &[u8], out: &mut Accesses) -> LinesRead {
        LinesRead::each(bytes, out, |bytes, out| self.read_ordinary_row(bytes, out))
    }

    fn record_end(&self, bytes: &[u8]) -> Option<RecordEnd> {
        self.delimiter.row_end(bytes)
    }

    /// A tab at either end of a row separates cells, so nothing is trimmed.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let is_row = (content(line).is_some() && !is_rule(line)) || self.is_row_with_hash(line);
        is_row.then_some(line)
    }

    fn heading(&mut self, sample: &Sample) -> Heading {
        sample.heading(self.heading_rows)
    }

    fn finish(&mut self) {
        self.ends_in_total = self.last_row_is_total;
    }

    fn warnings(&self) -> Vec<String> {
        let warning = "its last row looks like a total, and is read as a reference; if it is a \
                       total, remove it";
        Vec::from_iter(self.ends_in_total.then(|| warning.to_owned()))
    }
}
