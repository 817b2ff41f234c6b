//! The first bytes and lines of a trace, from which its format is decided.

use crate::choice::SampleChoice;
use crate::input::source::StopReason;
use crate::limits;
use crate::text::quote::quote;
use crate::text::words::{content, is_comment, is_rule, line_end, trim};

/// How many bytes make a full sample.
const FULL_BYTES: usize = 64 << 10;
const MAX_LINES: usize = 500;

/// How much of its trace a sample covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    WholeTrace,
    /// The sample is only the start of the trace, but no more will ever be looked at.
    Prefix,
    /// The sample is what a live stream has sent so far, and may yet grow.
    StillArriving,
}

#[derive(Clone)]
pub struct Sample<'a> {
    /// The file's name in lower case, without its folder.
    pub name: String,
    pub bytes: &'a [u8],
    pub coverage: Coverage,
    /// The first whole lines that are neither blank nor comments.
    pub lines: Vec<Line<'a>>,
    /// The first `#` comments among them, as they stand.
    pub comments: Vec<Line<'a>>,
    pub is_text: bool,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// The line without the space around it. It is never empty.
    pub text: &'a [u8],
    /// The line as it stands, without its line end.
    pub raw: &'a [u8],
    /// Lines are counted from 1.
    pub number: u64,
    /// The index of the line end in the sample's bytes.
    pub end: usize,
}

/// The title and header above a trace's first record.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heading {
    /// How many of the sample's lines the heading takes.
    pub rows: usize,
    /// How many bytes of the trace precede the heading's last line end.
    pub bytes: usize,
    /// How many line ends those bytes hold.
    pub line_ends: u64,
}

impl Heading {
    /// The choice to pass over this heading, unless it is empty.
    pub fn choice(self) -> Option<SampleChoice> {
        if self.rows == 0 {
            return None;
        }
        Some(SampleChoice::Heading {
            last_line: self.line_ends + 1,
        })
    }
}

impl<'a> Sample<'a> {
    /// Takes a sample of the `bytes` that have arrived. `stop` says why no more will, if that is
    /// so. A full sample does not depend on how the bytes arrived.
    pub fn new(path: &str, bytes: &'a [u8], stop: Option<&StopReason>) -> Self {
        let sample = Self::of_at_most(FULL_BYTES, path, bytes, stop);
        if sample.is_text && sample.lines.is_empty() {
            // The first line is very long, or lies below a long comment.
            return Self::of_at_most(limits::LINE_BYTES, path, bytes, stop);
        }
        sample
    }

    /// Takes a sample of a trace that is all in memory, and has no name.
    pub fn of_whole_trace(bytes: &'a [u8]) -> Self {
        Self::new("", bytes, Some(&StopReason::End))
    }

    fn of_at_most(
        max_bytes: usize,
        path: &str,
        bytes: &'a [u8],
        stop: Option<&StopReason>,
    ) -> Self {
        let all_fit = bytes.len() <= max_bytes;
        let coverage = match stop {
            Some(StopReason::End) if all_fit => Coverage::WholeTrace,
            None if all_fit => Coverage::StillArriving,
            _ => Coverage::Prefix,
        };
        let bytes = &bytes[..bytes.len().min(max_bytes)];
        let (lines, comments) = split_lines(bytes, coverage);
        Self {
            name: path.rsplit('/').next().unwrap_or(path).to_lowercase(),
            bytes,
            coverage,
            lines,
            comments,
            is_text: is_text(bytes),
        }
    }

    /// True if there are enough `bytes` for a full sample, unless they hold no whole line.
    pub fn may_be_full(bytes: &[u8]) -> bool {
        bytes.len() > FULL_BYTES
    }

    /// The sample without the lines that are drawn under a table's header, or around it.
    pub fn without_rules(&self) -> Self {
        let mut sample = self.clone();
        sample.lines.retain(|line| !is_rule(line.text));
        sample
    }

    /// True if it has no line with anything in it, not even a comment.
    pub fn is_blank(&self) -> bool {
        self.is_text && self.lines.is_empty() && self.comments.is_empty()
    }

    /// The line that the sample stops in, if it has begun and is no comment.
    pub fn unfinished_line(&self) -> Option<&'a [u8]> {
        if self.coverage == Coverage::WholeTrace || self.lines.len() >= MAX_LINES {
            return None;
        }
        let start = memchr::memrchr2(b'\n', b'\r', self.bytes).map_or(0, |end| end + 1);
        let line = &self.bytes[start..];
        content(line).is_some().then_some(line)
    }

    /// The first lines, as many as a heading may take.
    pub fn top(&self) -> &[Line<'a>] {
        &self.lines[..self.lines.len().min(limits::HEADING_LINES)]
    }

    /// True if `extension` follows one of the dots in the file's name, with no letter after it.
    pub fn has_extension(&self, extension: &str) -> bool {
        self.name
            .split('.')
            .skip(1)
            .filter_map(|part| part.strip_prefix(extension))
            .any(|rest| !rest.starts_with(char::is_alphabetic))
    }

    /// The heading that the first `rows` lines make.
    pub fn heading(&self, rows: usize) -> Heading {
        match self.lines[..rows].last() {
            Some(last) => Heading {
                rows,
                bytes: last.end,
                line_ends: last.number - 1,
            },
            None => Heading::default(),
        }
    }

    /// Quotes the first line for a message.
    pub fn quote_first_line(&self) -> String {
        match self.lines.first() {
            Some(line) => format!("line {}: {}", line.number, quote(line.text)),
            None => quote(self.bytes),
        }
    }
}

/// True if at most 2% of the first bytes are control characters, and at most a third are invalid
/// UTF-8. A file with a few stray bytes is still text, so that they are reported by line.
fn is_text(bytes: &[u8]) -> bool {
    let bytes = &bytes[..bytes.len().min(4096)];
    // Text may hold white space, DOS's end-of-file mark and a terminal's escape.
    let is_control = |byte: u8| byte < 0x20 && !matches!(byte, 0x09..=0x0d | 0x1a | 0x1b);
    let controls = bytes.iter().filter(|&&byte| is_control(byte)).count();
    let invalid: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    50 * controls <= bytes.len() && 3 * invalid <= bytes.len()
}

/// Returns the lines with content, and the comments.
fn split_lines(bytes: &[u8], coverage: Coverage) -> (Vec<Line<'_>>, Vec<Line<'_>>) {
    let mut lines = Vec::new();
    let mut comments = Vec::new();
    let mut start = 0;
    let mut number = 1;
    while start < bytes.len() && lines.len() < MAX_LINES {
        let end = match line_end(&bytes[start..]) {
            Some(length) => start + length,
            None if coverage == Coverage::WholeTrace => bytes.len(),
            None => break,
        };
        let raw = &bytes[start..end];
        let line = Line {
            text: trim(raw),
            raw,
            number,
            end,
        };
        if content(raw).is_some() {
            lines.push(line);
        } else if is_comment(line.text) && comments.len() < MAX_LINES {
            comments.push(line);
        }
        let is_crlf = bytes[end..].starts_with(b"\r\n");
        start = if is_crlf { end + 2 } else { end + 1 };
        number += 1;
    }
    (lines, comments)
}
