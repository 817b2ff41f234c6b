//! The sample of a table: its delimiter, its width, and which row is the header.

use crate::limits;
use crate::sample::Sample;
use crate::text::cells::{Delimiter, commonest};
use crate::text::labels::labels_references;
use crate::text::number;
use crate::text::words::reads_as_heading;

const MAX_SAMPLED_ROWS: usize = 200;

pub type Row<'a> = Vec<&'a [u8]>;

pub struct Table<'a> {
    pub delimiter: Delimiter,
    /// There is one row for each of the sample's first lines.
    pub rows: Vec<Row<'a>>,
    /// The number of cells that most rows have.
    pub width: usize,
    /// The width without the empty columns that trailing delimiters make.
    pub filled_width: usize,
    /// True if nearly all rows have `width` cells.
    pub is_regular: bool,
}

impl<'a> Table<'a> {
    /// The sample as it is cut by its most likely delimiter.
    pub fn new(sample: &Sample<'a>) -> Self {
        let (likeliest, _) = Self::candidates(sample);
        likeliest
    }

    /// The likeliest way to cut the sample. There is a second if it has colons, which may
    /// separate cells or be part of names.
    pub fn candidates(sample: &Sample<'a>) -> (Self, Option<Self>) {
        let usual = Self::cut_by(Delimiter::of(sample), sample);
        if usual.delimiter != Delimiter::SPACE || !Delimiter::COLON.cuts_into_words(sample) {
            return (usual, None);
        }
        let by_colons = Self::cut_by(Delimiter::COLON, sample);
        let last_row = by_colons.rows.last();
        let opens_with_number = last_row.is_some_and(|row| number::looks_numeric(row[0]));
        let prefers_colons = match usual.width {
            1 => opens_with_number || by_colons.labelled_header().is_some(),
            width => width == by_colons.width,
        };
        if prefers_colons {
            (by_colons, Some(usual))
        } else {
            (usual, Some(by_colons))
        }
    }

    fn cut_by(delimiter: Delimiter, sample: &Sample<'a>) -> Self {
        let rows: Vec<Row> = sample
            .lines
            .iter()
            .take(MAX_SAMPLED_ROWS)
            .map(|line| delimiter.cells(line.raw).collect())
            .collect();
        let widths: Vec<_> = rows.iter().map(Vec::len).collect();

        // Titles may outnumber the rows of a short table. So if the sample ends in several rows of
        // one width, and the rest could be a heading, those last rows alone give the width.
        let last_run = widths
            .iter()
            .rev()
            .take_while(|&width| Some(width) == widths.last())
            .count();
        let rows_above = widths.len() - last_run;
        let last_run_is_body = last_run > 1 && rows_above <= limits::HEADING_LINES;
        let usual = if last_run_is_body {
            commonest(&widths[rows_above..])
        } else {
            commonest(&widths)
        };

        let width = usual.value;
        let filled_width = rows
            .iter()
            .filter(|row| row.len() == width)
            .map(|row| filled_length(row))
            .max()
            .unwrap_or(0);
        let is_regular = (last_run_is_body && rows_above < 3) || 10 * usual.count >= 9 * rows.len();
        Self {
            delimiter,
            rows,
            width,
            filled_width,
            is_regular,
        }
    }

    /// The first rows, as many as a heading may take.
    pub fn top(&self) -> &[Row<'a>] {
        &self.rows[..self.rows.len().min(limits::HEADING_LINES)]
    }

    /// The index of the header, judged from the table alone. It is a row of words with a well-known
    /// label, or a data frame's, or else the last row of words above numbers.
    pub fn header(&self) -> Option<usize> {
        let is_record = |row: &Row| !is_all_words(row) && !self.is_title(row);
        if let Some(header) = self.labelled_header() {
            return Some(header);
        }
        let first_record = self.top().iter().position(is_record)?;
        if self.is_unnamed_frames_header(first_record) {
            return Some(first_record);
        }
        let above = first_record.checked_sub(1)?;
        self.could_be_header(&self.rows[above]).then_some(above)
    }

    fn labelled_header(&self) -> Option<usize> {
        let has_label = |row: &Row| row.iter().any(|cell| labels_references(cell));
        let mut top = self.top().iter();
        top.position(|row| self.could_be_header(row) && has_label(row))
    }

    fn could_be_header(&self, row: &Row) -> bool {
        self.spans_table(row) && is_all_words(row)
    }

    /// pandas leaves the name of its index empty, and numbers the columns that have no names.
    fn is_unnamed_frames_header(&self, index: usize) -> bool {
        let row = &self.rows[index];
        let [b"", names @ ..] = &row[..filled_length(row)] else {
            return false;
        };
        let has_index = |row: &Row| row.first().is_some_and(|cell| !cell.is_empty());
        are_own_numbers(names) && self.rows[index + 1..].iter().all(has_index)
    }

    /// True if a row has about the table's width.
    fn spans_table(&self, row: &Row) -> bool {
        let widest = self.width.max(self.filled_width + 1);
        if row.len() < self.filled_width || row.len() > widest || filled_length(row) > self.width {
            return false;
        }
        let filled = filled_cells(row);
        // A data frame leaves the name of its index empty.
        filled >= self.filled_width.clamp(1, 2) || (filled == 1 && row[0].is_empty())
    }

    /// True if a row is words that do not fill the table.
    pub fn is_title(&self, row: &Row) -> bool {
        let is_lone_cell = filled_cells(row) == 1 && self.filled_width > 1;
        (row.len() != self.width || is_lone_cell) && reads_as_heading(&row.join(&b' '))
    }

    /// How many titles the table opens with.
    pub fn title_rows(&self) -> usize {
        let is_title = |row: &&Row| self.is_title(row);
        self.top().iter().take_while(is_title).count()
    }

    /// The cells of the row `header`. With no header, there are none.
    pub fn column_names(&self, header: Option<usize>) -> &[&'a [u8]] {
        match header {
            Some(header) => &self.rows[header],
            None => &[],
        }
    }

    /// The cells of one column that are not empty, from `first_row` down. A row that is too short
    /// for a regular table is left out, since its columns may be out of line.
    pub fn column(&self, index: usize, first_row: usize) -> Vec<&'a [u8]> {
        self.rows[first_row..]
            .iter()
            .filter(|row| !self.is_regular || row.len() >= self.filled_width)
            .filter_map(|row| row.get(index).copied())
            .filter(|cell| !cell.is_empty())
            .collect()
    }
}

/// True for 0, 1, 2 and so on, which is what pandas calls columns that have no names.
pub fn are_own_numbers(names: &[&[u8]]) -> bool {
    let mut numbered = names.iter().zip(0..);
    numbered.all(|(name, number)| number::decimal(name) == Some(number))
}

/// True if there are several cells, and each is one more than the one above.
pub fn counts_rows(cells: &[&[u8]]) -> bool {
    let numbers = cells.iter().map(|cell| number::decimal(cell));
    let is_next = |above: &Option<u64>, below: &Option<u64>| {
        below.is_some() && above.and_then(|above| above.checked_add(1)) == *below
    };
    cells.len() > 2 && numbers.is_sorted_by(is_next)
}

/// How many cells a row has, up to its last that is not empty.
pub fn filled_length(row: &[&[u8]]) -> usize {
    row.iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1)
}

/// How many of a row's cells are not empty.
fn filled_cells(row: &Row) -> usize {
    row.iter().filter(|cell| !cell.is_empty()).count()
}

/// True if a cell could be a column's name, and is no number in any radix.
pub fn is_word(cell: &[u8]) -> bool {
    let is_hexadecimal = cell.len() > 4 && number::is_bare_hexadecimal(cell);
    cell.first().is_some_and(|first| !first.is_ascii_digit())
        && !number::looks_numeric(cell)
        && !is_hexadecimal
}

fn is_all_words(row: &Row) -> bool {
    row.iter().all(|cell| cell.is_empty() || is_word(cell))
}
