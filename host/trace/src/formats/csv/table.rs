//! The sample of a table: its delimiter, its width, and which row is the header.

use crate::limits;
use crate::sample::Sample;
use crate::text::{Delimiter, Label, commonest, is_wordy, number};

pub type Row<'a> = Vec<&'a [u8]>;

pub struct Table<'a> {
    pub delimiter: Delimiter,
    /// One for each of the sample's first lines.
    pub rows: Vec<Row<'a>>,
    /// The number of cells that most rows have.
    pub width: usize,
    /// The same, without the columns that trailing separators make.
    pub filled_width: usize,
    /// Whether nearly all rows have that width.
    pub is_regular: bool,
}

/// How many cells a row has, up to its last that is not empty.
pub fn filled_length(row: &[&[u8]]) -> usize {
    row.iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1)
}

/// Whether a cell could be a column's name, and is no number in any radix.
pub fn is_word(cell: &[u8]) -> bool {
    let is_hexadecimal = cell.len() > 4 && number::is_bare_hexadecimal(cell);
    cell.first().is_some_and(|first| !first.is_ascii_digit())
        && !number::looks_numeric(cell)
        && !is_hexadecimal
}

impl<'a> Table<'a> {
    pub fn new(sample: &Sample<'a>) -> Self {
        let delimiter = Delimiter::of(sample);
        let rows: Vec<Row> = sample
            .lines
            .iter()
            .take(200)
            .map(|line| delimiter.cells(line.raw).collect())
            .collect();
        let widths: Vec<_> = rows.iter().map(Vec::len).collect();
        // Titles may outnumber the rows of a short table.
        let body = widths
            .iter()
            .rposition(|&width| Some(&width) != widths.last())
            .map_or(0, |before| before + 1);
        let is_short = body <= limits::HEADING_LINES && widths.len() - body > 1;
        let (width, count) = commonest(&widths[if is_short { body } else { 0 }..]);
        let filled_width = rows
            .iter()
            .filter(|row| row.len() == width)
            .map(|row| filled_length(row))
            .max()
            .unwrap_or(0);
        let is_regular = (is_short && body < 3) || 10 * count >= 9 * rows.len();
        Self {
            delimiter,
            rows,
            width,
            filled_width,
            is_regular,
        }
    }

    pub fn top(&self) -> impl Iterator<Item = (usize, &Row<'a>)> {
        self.rows.iter().take(limits::HEADING_LINES).enumerate()
    }

    /// Whether a row has about the table's width. A data frame leaves the name of its index empty.
    fn spans_table(&self, row: &Row) -> bool {
        let filled = row.iter().filter(|cell| !cell.is_empty()).count();
        (self.filled_width..=self.width.max(self.filled_width + 1)).contains(&row.len())
            && filled_length(row) <= self.width
            && (filled >= self.filled_width.clamp(1, 2) || (row[0].is_empty() && filled == 1))
    }

    /// The header, when no option says what it holds: a row of words with a well-known label, or else the last row of
    /// words above numbers.
    pub fn header(&self) -> Option<usize> {
        let is_words = |row: &Row| row.iter().all(|cell| cell.is_empty() || is_word(cell));
        let is_header = |row: &Row| self.spans_table(row) && is_words(row);
        let names_references = |row: &Row| {
            row.iter()
                .filter_map(|cell| Label::of(cell))
                .any(Label::holds_references)
        };
        let labelled = self
            .top()
            .find(|(_, row)| is_header(row) && names_references(row));
        labelled.map(|(index, _)| index).or_else(|| {
            let (first, _) = self
                .top()
                .find(|(_, row)| !is_words(row) && !self.is_title(row))?;
            first
                .checked_sub(1)
                .filter(|&above| is_header(&self.rows[above]))
        })
    }

    /// Whether a row is words that do not fill the table.
    pub fn is_title(&self, row: &Row) -> bool {
        let filled = row.iter().filter(|cell| !cell.is_empty()).count();
        is_wordy(&row.join(&b' '))
            && (row.len() != self.width || (filled == 1 && self.filled_width > 1))
    }

    /// The cells of one column, from the row `from` on.
    pub fn column(&self, index: usize, from: usize) -> Row<'a> {
        let rows = self.rows[from..]
            .iter()
            .filter(|row| !self.is_regular || row.len() >= self.filled_width);
        rows.filter_map(|row| row.get(index).copied())
            .filter(|cell| !cell.is_empty())
            .collect()
    }
}
