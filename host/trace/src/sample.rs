//! The opening of a trace, from which its format is decided.

use super::limits;
use super::text::{Delimiter, content, line_end, quote};

/// The bytes that make a full sample.
const BYTES: usize = 64 << 10;
const MOST_LINES: usize = 500;

/// How much of a trace a sample is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    WholeTrace,
    /// As much as will ever be looked at.
    Prefix,
    /// What a live stream has sent so far.
    StillArriving,
}

pub struct Sample<'a> {
    /// The file's name in lower case, without its folder.
    pub name: String,
    pub bytes: &'a [u8],
    pub coverage: Coverage,
    /// The first whole lines that are neither blank nor comments.
    pub lines: Vec<Line<'a>>,
    pub is_text: bool,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Without the space around it.
    pub text: &'a [u8],
    /// As it stands, without its line end.
    pub raw: &'a [u8],
    /// From 1.
    pub number: u64,
    /// Where its line end starts.
    pub end: usize,
}

/// The title and header above a trace's first record.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heading {
    /// How many of the sample's lines it takes.
    pub rows: usize,
    /// The bytes and line ends that precede its last line end.
    pub bytes: usize,
    pub lines: u64,
}

impl Heading {
    pub fn describe(self) -> Option<String> {
        (self.rows > 0).then(|| format!("a heading ends at line {}", self.lines + 1))
    }
}

impl<'a> Sample<'a> {
    /// A sample of `bytes`, which are all that will come if `stopped`, and run to the proper end if `complete`.
    /// A full one does not depend on how the bytes arrived.
    pub fn new(name: &str, bytes: &'a [u8], stopped: bool, complete: bool) -> Self {
        let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
        let within = |most: usize| {
            let coverage = match (bytes.len() > most, complete, stopped) {
                (false, true, _) => Coverage::WholeTrace,
                (false, false, false) => Coverage::StillArriving,
                _ => Coverage::Prefix,
            };
            let bytes = &bytes[..bytes.len().min(most)];
            (
                bytes,
                coverage,
                split(bytes, coverage == Coverage::WholeTrace),
            )
        };
        let (mut bytes, mut coverage, mut lines) = within(BYTES);
        let is_text = is_text(bytes);
        if is_text && lines.is_empty() {
            (bytes, coverage, lines) = within(limits::LINE_BYTES);
        }
        Self {
            name,
            bytes,
            coverage,
            lines,
            is_text,
        }
    }

    pub fn may_be_full(bytes: &[u8]) -> bool {
        bytes.len() > BYTES
    }

    /// The line that the sample stops in, if it has begun and is no comment.
    pub fn unfinished_line(&self) -> Option<&'a [u8]> {
        let start = memchr::memrchr2(b'\n', b'\r', self.bytes).map_or(0, |end| end + 1);
        let is_next = self.coverage != Coverage::WholeTrace && self.lines.len() < MOST_LINES;
        Some(&self.bytes[start..]).filter(|line| is_next && content(line).is_some())
    }

    /// The lines that a heading may take.
    pub fn top(&self) -> &[Line<'a>] {
        &self.lines[..self.lines.len().min(limits::HEADING_LINES)]
    }

    /// Whether `extension` follows one of the dots in the file's name.
    pub fn has_extension(&self, extension: &str) -> bool {
        let rests = self
            .name
            .split('.')
            .skip(1)
            .filter_map(|part| part.strip_prefix(extension));
        rests
            .into_iter()
            .any(|rest| !rest.starts_with(char::is_alphabetic))
    }

    /// False if the heading ends in a header whose columns, counted from 0, do not mention these labels.
    pub fn header_allows(
        &self,
        heading: Heading,
        delimiter: Delimiter,
        labels: &[(usize, &str)],
    ) -> bool {
        let Some(last) = self.lines[..heading.rows].last() else {
            return true;
        };
        let cells: Vec<_> = delimiter
            .cells(last.raw)
            .map(|cell| String::from_utf8_lossy(cell).to_lowercase())
            .collect();
        let is_title = cells.iter().filter(|cell| !cell.is_empty()).count() < 5;
        is_title
            || labels
                .iter()
                .all(|&(index, label)| cells.get(index).is_some_and(|cell| cell.contains(label)))
    }

    /// The heading that the first `rows` lines make.
    pub fn heading(&self, rows: usize) -> Heading {
        match self.lines[..rows].last() {
            Some(last) => Heading {
                rows,
                bytes: last.end,
                lines: last.number - 1,
            },
            None => Heading::default(),
        }
    }

    /// The first line, for a message.
    pub fn opening(&self) -> String {
        match self.lines.first() {
            Some(line) => format!("line {}: {}", line.number, quote(line.text)),
            None => quote(self.bytes),
        }
    }
}

/// A few stray control characters leave a file text, so that they are reported by line.
fn is_text(bytes: &[u8]) -> bool {
    let bytes = &bytes[..bytes.len().min(4096)];
    let controls = bytes
        .iter()
        .filter(|&&byte| byte < 0x20 && !matches!(byte, 0x09..=0x0d | 0x1a | 0x1b))
        .count();
    let invalid: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    50 * controls <= bytes.len() && 3 * invalid <= bytes.len()
}

fn split(bytes: &[u8], last_is_whole: bool) -> Vec<Line<'_>> {
    let (mut lines, mut start, mut number) = (Vec::new(), 0, 1);
    while start < bytes.len() && lines.len() < MOST_LINES {
        let end = match line_end(&bytes[start..]) {
            Some(length) => start + length,
            None if last_is_whole => bytes.len(),
            None => break,
        };
        let raw = &bytes[start..end];
        lines.extend(content(raw).map(|text| Line {
            text,
            raw,
            number,
            end,
        }));
        start = end
            + if bytes[end..].starts_with(b"\r\n") {
                2
            } else {
                1
            };
        number += 1;
    }
    lines
}
