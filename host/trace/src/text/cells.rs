//! Cutting the rows of a delimited table into cells, without copying them.

use super::{content, line_end, trim, unquote};
use crate::sample::Sample;

/// What separates a table's cells. A space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(u8);

impl Delimiter {
    pub const SPACE: Self = Self(b' ');

    /// The mark that gives the most lines the same number of cells. Spaces count only if no mark is common.
    pub fn of(sample: &Sample) -> Self {
        let lines = &sample.lines[..sample.lines.len().min(100)];
        let score = |delimiter: &Self| {
            let widths: Vec<_> = lines
                .iter()
                .map(|line| delimiter.cells(line.raw).count())
                .filter(|&n| n > 1)
                .collect();
            let is_in_last = lines
                .last()
                .is_some_and(|line| delimiter.cells(line.raw).count() > 1);
            if 2 * widths.len() >= lines.len() || (is_in_last && widths.len() > 1) {
                commonest(&widths).1
            } else {
                0
            }
        };
        // The last of equals wins: a comma beside a semicolon or a tab is more likely a decimal one.
        let marks = [b'|', b',', b';', b'\t']
            .map(Self)
            .map(|mark| (score(&mark), mark));
        marks
            .into_iter()
            .filter(|&(score, _)| score > 0)
            .max_by_key(|&(score, _)| score)
            .map_or(Self::SPACE, |best| best.1)
    }

    pub fn describe(self) -> &'static str {
        match self.0 {
            b',' => "commas",
            b';' => "semicolons",
            b'\t' => "tabs",
            b'|' => "bars",
            _ => "spaces",
        }
    }

    #[inline]
    fn matches(self, byte: u8) -> bool {
        byte == self.0 || (self == Self::SPACE && byte == b'\t')
    }

    /// The cells of a row, without the space and quotation marks around them.
    #[inline]
    pub fn cells(self, row: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut rest = Some(row.strip_prefix(super::BOM).unwrap_or(row));
        std::iter::from_fn(move || {
            let mut row = rest?;
            if self == Self::SPACE {
                row = Some(trim(row)).filter(|row| !row.is_empty())?;
            }
            let from = quoted_length(row).unwrap_or(0);
            let end = row[from..]
                .iter()
                .position(|&byte| self.matches(byte))
                .map(|length| from + length);
            rest = end.map(|end| &row[end + 1..]);
            Some(unquote(&row[..end.unwrap_or(row.len())]))
        })
    }

    /// Whether a cell opens a quotation that the row never closes.
    #[inline]
    pub fn has_open_quotation(self, row: &[u8]) -> bool {
        let mut rest = if row.contains(&b'"') { row } else { b"" };
        while !rest.is_empty() {
            let Some(from) = quoted_length(rest) else {
                return true;
            };
            let Some(length) = rest[from..].iter().position(|&byte| self.matches(byte)) else {
                break;
            };
            rest = &rest[from + length + 1..];
        }
        false
    }

    /// The index of the line end that closes the first row, and how many line ends its quoted cells hold.
    #[inline]
    pub fn row_end(self, bytes: &[u8]) -> Option<(usize, u64)> {
        let first = line_end(bytes)?;
        if !bytes[..first].contains(&b'"') || content(&bytes[..first]).is_none() {
            return Some((first, 0));
        }
        let mut at = 0;
        loop {
            at += quoted_length(&bytes[at..])?;
            at += bytes[at..]
                .iter()
                .position(|&byte| self.matches(byte) || matches!(byte, b'\n' | b'\r'))?;
            if !self.matches(bytes[at]) {
                let ends_line = |&index: &usize| bytes[index] == b'\n' || bytes[index + 1] != b'\n';
                return Some((
                    at,
                    memchr::memchr2_iter(b'\n', b'\r', &bytes[..at])
                        .filter(ends_line)
                        .count() as u64,
                ));
            }
            at += 1;
        }
    }
}

/// The length of the quoted text that opens a cell, or 0. None if it is never closed.
#[inline]
fn quoted_length(cell: &[u8]) -> Option<usize> {
    let mut at = cell
        .iter()
        .take(8)
        .take_while(|&&byte| byte == b' ')
        .count();
    if cell.get(at) != Some(&b'"') {
        return Some(0);
    }
    // A doubled quotation mark closes the text and opens it again.
    while cell.get(at) == Some(&b'"') {
        at += 2 + memchr::memchr(b'"', &cell[at + 1..])?;
    }
    Some(at)
}

/// The commonest value and its count. Of equally common ones, that which comes last.
pub fn commonest(values: &[usize]) -> (usize, usize) {
    let counted = values.iter().map(|&value| {
        (
            value,
            values.iter().filter(|&&other| other == value).count(),
        )
    });
    counted.max_by_key(|&(_, count)| count).unwrap_or((0, 0))
}
