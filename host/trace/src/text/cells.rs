//! Cuts the rows of a delimited table into cells, without copying them.

use crate::choice::SampleChoice;
use crate::sample::{Line, Sample};
use crate::text::lines::RecordEnd;
use crate::text::words::{BOM, content, line_end, trim, unquote};

const MAX_SPACES_BEFORE_QUOTE: usize = 8;

/// What separates a table's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(u8);

impl Delimiter {
    /// A space stands for any run of spaces and tabs.
    pub const SPACE: Self = Self(b' ');
    /// Names and times hold colons too, so [`Self::of`] never gives this.
    pub const COLON: Self = Self(b':');

    /// The mark that gives the most lines the same number of cells. Spaces separate the cells only
    /// if no mark is common.
    pub fn of(sample: &Sample) -> Self {
        let lines = &sample.lines[..sample.lines.len().min(100)];
        let mut best = Self::SPACE;
        let mut best_score = 0;
        // A tie goes to the later mark, because a comma beside a semicolon or a tab is more likely
        // a decimal comma.
        for mark in [b'|', b',', b';', b'\t'] {
            let score = Self(mark).score(lines);
            if score > 0 && score >= best_score {
                best = Self(mark);
                best_score = score;
            }
        }
        best
    }

    /// True if it cuts the sample's lines into cells of one word.
    pub fn cuts_into_words(self, sample: &Sample) -> bool {
        let lines = &sample.lines[..sample.lines.len().min(100)];
        let Some(last) = lines.last() else {
            return false;
        };
        let is_word = |cell: &[u8]| !cell.iter().any(u8::is_ascii_whitespace);
        self.score(lines) > 0 && self.cells(last.raw).all(is_word)
    }

    /// How many lines this delimiter cuts into the same number of cells, or 0 if it is not common.
    fn score(self, lines: &[Line]) -> usize {
        let width = |line: &Line| self.cells(line.raw).count();
        let widths: Vec<_> = lines.iter().map(width).filter(|&width| width > 1).collect();
        let cuts_half = 2 * widths.len() >= lines.len();
        // Titles may outnumber the rows of a short table.
        let cuts_last = lines.last().is_some_and(|line| width(line) > 1);
        if cuts_half || (cuts_last && widths.len() > 1) {
            commonest(&widths).count
        } else {
            0
        }
    }

    /// Takes a cell off the front of `rest`, if it is at most one word, with or without quotation
    /// marks.
    #[inline]
    pub fn take_plain_cell<'a>(self, rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        let ends_word =
            |&byte: &u8| !byte.is_ascii_graphic() || matches!(byte, b'"' | b'\'') || byte == self.0;
        let unquoted = rest.strip_prefix(b"\"");
        let start = unquoted.unwrap_or(rest);
        let (cell, after) = start.split_at(start.iter().position(ends_word)?);
        *rest = match unquoted {
            Some(_) => after.strip_prefix(b"\"")?,
            None => after,
        };
        (!cell.is_empty() || self != Self::SPACE).then_some(cell)
    }

    /// Takes a delimiter off the front of `rest`, and any spaces after it. Returns false if there
    /// is none.
    #[inline]
    pub fn take(self, rest: &mut &[u8]) -> bool {
        let Some(after) = rest.strip_prefix(&[self.0]) else {
            return false;
        };
        // A quotation mark opens a cell only behind a few spaces.
        let spaces = after.iter().take_while(|&&byte| byte == b' ').count();
        *rest = &after[spaces.min(MAX_SPACES_BEFORE_QUOTE)..];
        true
    }

    pub fn choice(self) -> SampleChoice {
        SampleChoice::Delimiter(self.0)
    }

    #[inline]
    fn matches(self, byte: u8) -> bool {
        byte == self.0 || (self == Self::SPACE && byte == b'\t')
    }

    /// The index of the first delimiter in `bytes[from..]`, counted from the start of `bytes`.
    #[inline]
    fn find(self, bytes: &[u8], from: usize) -> Option<usize> {
        let distance = bytes[from..].iter().position(|&byte| self.matches(byte))?;
        Some(from + distance)
    }

    /// The cells of a row, without the space and quotation marks around them.
    #[inline]
    pub fn cells(self, row: &[u8]) -> impl Iterator<Item = &[u8]> {
        Cells {
            delimiter: self,
            rest: Some(row.strip_prefix(BOM).unwrap_or(row)),
        }
    }

    /// True if a cell opens a quotation that the row never closes.
    #[inline]
    pub fn has_open_quotation(self, row: &[u8]) -> bool {
        let mut rest = row;
        loop {
            let Some(quoted) = quoted_length(rest) else {
                return true;
            };
            let Some(end) = self.find(rest, quoted) else {
                return false;
            };
            rest = &rest[end + 1..];
        }
    }

    /// Where the first row ends, if its end has arrived. A quoted cell may hold line ends.
    #[inline]
    pub fn row_end(self, bytes: &[u8]) -> Option<RecordEnd> {
        let first_line = &bytes[..line_end(bytes)?];
        if memchr::memchr(b'"', first_line).is_none() || content(first_line).is_none() {
            return Some(RecordEnd::of_one_line(first_line.len()));
        }
        let ends_cell = |&byte: &u8| self.matches(byte) || matches!(byte, b'\n' | b'\r');
        let mut index = 0;
        loop {
            index += quoted_length(&bytes[index..])?;
            index += bytes[index..].iter().position(ends_cell)?;
            if !self.matches(bytes[index]) {
                return Some(RecordEnd {
                    index,
                    inner_line_ends: line_ends_before(bytes, index),
                });
            }
            index += 1;
        }
    }
}

struct Cells<'a> {
    delimiter: Delimiter,
    /// This is None after the last cell. An empty rest is one more cell, after a final delimiter.
    rest: Option<&'a [u8]>,
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let mut rest = self.rest?;
        if self.delimiter == Delimiter::SPACE {
            rest = trim(rest);
            if rest.is_empty() {
                return None;
            }
        }
        let quoted = quoted_length(rest).unwrap_or(0);
        let end = self.delimiter.find(rest, quoted);
        self.rest = end.map(|end| &rest[end + 1..]);
        Some(unquote(&rest[..end.unwrap_or(rest.len())]))
    }
}

/// The length of the quoted text that opens a cell, which is 0 if the cell is not quoted. It is
/// None if the quotation is never closed.
#[inline]
fn quoted_length(cell: &[u8]) -> Option<usize> {
    let mut length = cell
        .iter()
        .take(MAX_SPACES_BEFORE_QUOTE)
        .take_while(|&&byte| byte == b' ')
        .count();
    if cell.get(length) != Some(&b'"') {
        return Some(0);
    }
    // A doubled quotation mark closes the text and opens it again.
    while cell.get(length) == Some(&b'"') {
        length += 2 + memchr::memchr(b'"', &cell[length + 1..])?;
    }
    Some(length)
}

/// How many line ends precede `bytes[end]`. A CRLF counts once.
fn line_ends_before(bytes: &[u8], end: usize) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', &bytes[..end])
        .filter(|&index| !bytes[index..].starts_with(b"\r\n"))
        .count() as u64
}

/// A value, and how often it occurs.
#[derive(Default)]
pub struct Commonest {
    pub value: usize,
    pub count: usize,
}

/// The commonest of `values`. A tie goes to the value that comes last.
pub fn commonest(values: &[usize]) -> Commonest {
    let mut best = Commonest::default();
    for &value in values {
        let count = values.iter().filter(|&&other| other == value).count();
        if count >= best.count {
            best = Commonest { value, count };
        }
    }
    best
}
