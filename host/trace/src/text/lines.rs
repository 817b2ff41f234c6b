//! Drives a format that has one record a line. LF, CRLF and a lone CR each end a line.

use pagemata_base::Recording;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, RecordError, RecordPosition};
use crate::input::buffer::InputBuffer;
use crate::limits;
use crate::sample::{Heading, Sample};
use crate::text::quote::quote;
use crate::text::words::{content, line_end, reads_as_heading};

/// After it has failed on so many lines in a row, a fast path rests until the next batch.
const FAST_PATH_TRIES: u32 = 32;

/// A text format with one record a line. Most formats need only [`Self::read_line`].
pub trait LineFormat: Send + 'static {
    /// Reads one line, as [`Self::content`] gave it, into at most [`Accesses::SLACK`] accesses,
    /// or into one [`Accesses::push_record`].
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError>;

    /// Reads the ordinary lines at the front of `bytes` faster than [`Self::read_line`] would, and
    /// to the same effect. It stops at anything else.
    fn read_ordinary_lines(&mut self, _bytes: &[u8], _out: &mut Accesses) -> LinesRead {
        LinesRead::default()
    }

    /// Where the first record of `bytes` ends, if its end has arrived.
    fn record_end(&self, bytes: &[u8]) -> Option<RecordEnd> {
        line_end(bytes).map(RecordEnd::of_one_line)
    }

    /// The part of a line to read, if any. By default, blank lines and comments are passed over.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        content(line)
    }

    /// Finds the title and header. By default, they are the first lines that are words and that are
    /// no records.
    fn heading(&mut self, sample: &Sample) -> Heading {
        let mut scratch = Accesses::for_trial();
        let mut rows = 0;
        for line in sample.top() {
            if !reads_as_heading(line.text) || self.read_line(line.text, &mut scratch).is_ok() {
                break;
            }
            rows += 1;
        }
        sample.heading(rows)
    }

    /// The decoder calls this at the end of the trace.
    fn finish(&mut self) {}

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn why_empty(&self) -> Option<String> {
        None
    }

    fn recording(&self) -> Recording {
        Recording::default()
    }
}

/// How much of its input a fast path took.
#[derive(Default)]
pub struct LinesRead {
    pub bytes: usize,
    pub lines: u64,
}

impl LinesRead {
    /// Takes lines from the front of `bytes` until `out` is full, or until `read_line` gives no
    /// length for one.
    #[inline]
    pub fn each(
        bytes: &[u8],
        out: &mut Accesses,
        mut read_line: impl FnMut(&[u8], &mut Accesses) -> Option<usize>,
    ) -> Self {
        let mut read = Self::default();
        while !out.is_full()
            && let Some(length) = read_line(&bytes[read.bytes..], out)
        {
            read.bytes += length;
            read.lines += 1;
        }
        read
    }
}

/// The length of the LF or CRLF that `bytes` open with, if they do.
#[inline]
pub fn ordinary_line_end(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b'\n', ..] => Some(1),
        [b'\r', b'\n', ..] => Some(2),
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub struct RecordEnd {
    /// The index of the line end that closes the record.
    pub index: usize,
    /// How many line ends lie inside the record.
    pub inner_line_ends: u64,
}

impl RecordEnd {
    #[inline]
    pub fn of_one_line(index: usize) -> Self {
        Self {
            index,
            inner_line_ends: 0,
        }
    }
}

/// True if at least half of the first lines below the heading are records of `format`. The others
/// are then reported by line, as bad records.
pub fn most_lines_fit(mut format: impl LineFormat, sample: &Sample) -> bool {
    if !sample.is_text {
        return false;
    }
    let body = &sample.lines[format.heading(sample).rows..];
    let tried = &body[..body.len().min(64)];
    let mut scratch = Accesses::for_trial();
    let mut records = 0;
    for line in tried {
        scratch.start_next();
        if format.read_line(line.text, &mut scratch).is_ok() {
            records += 1;
        }
    }
    !tried.is_empty() && 2 * records >= tried.len()
}

/// Makes a decoder that reads the lines below the sample's heading in `format`.
pub fn open_lines(
    mut format: impl LineFormat,
    sample: &Sample,
    fields: RecordFields,
) -> OpenedDecoder {
    let heading = format.heading(sample);
    let decoder = LineDecoder {
        format,
        counter: LineCounter::below(heading),
    };
    OpenedDecoder::new(decoder, fields).with_choices(heading.choice())
}

/// Knows which line a decoder has reached.
pub struct LineCounter {
    pub line: u64,
    /// How many bytes of the heading are yet to be consumed.
    heading_bytes: usize,
    /// True if the last byte was a CR, so that an LF would belong to the same line end.
    after_cr: bool,
}

impl LineCounter {
    pub fn below(heading: Heading) -> Self {
        Self {
            line: heading.line_ends + 1,
            heading_bytes: heading.bytes,
            after_cr: false,
        }
    }

    /// Consumes the heading, or the rest of a line end that was split between two reads.
    pub fn resume(&mut self, input: &mut InputBuffer) {
        input.consume(self.heading_bytes);
        self.heading_bytes = 0;
        if let Some(&first) = input.bytes().first() {
            if self.after_cr && first == b'\n' {
                input.consume(1);
            }
            self.after_cr = false;
        }
    }

    /// Consumes the line end at the front of `input`. The last line of a trace may have none.
    #[inline]
    pub fn end_line(&mut self, input: &mut InputBuffer) {
        let bytes = input.bytes();
        self.after_cr = bytes == b"\r";
        let length = match bytes {
            [] => return,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.line += 1;
        input.consume(length);
    }

    pub fn position(&self) -> RecordPosition {
        RecordPosition::Line(self.line)
    }

    /// The error for `bytes` that run past a limit. `what` says what they are, such as "line".
    pub fn too_long(&self, what: &str, bytes: &[u8], limit: usize) -> DecodeError {
        let cause = RecordError(format!(
            "the {what} {} is past the limit of {limit} bytes; is this a trace?",
            quote(bytes)
        ));
        DecodeError::fatal(self.position(), cause)
    }
}

struct LineDecoder<F> {
    format: F,
    counter: LineCounter,
}

impl<F: LineFormat> Decoder for LineDecoder<F> {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        self.counter.resume(input);
        // A file whose lines are all unusual should not pay for the fast path on each of them.
        let mut tries_left = FAST_PATH_TRIES;
        loop {
            if tries_left > 0 {
                let ordinary = self.format.read_ordinary_lines(input.bytes(), out);
                input.consume(ordinary.bytes);
                self.counter.line += ordinary.lines;
                tries_left = if ordinary.lines > 0 {
                    FAST_PATH_TRIES
                } else {
                    tries_left - 1
                };
            }

            let bytes = input.bytes();
            if out.is_full() || bytes.is_empty() {
                return Ok(());
            }
            let found_end = self.format.record_end(bytes);
            let end = found_end.unwrap_or(RecordEnd::of_one_line(bytes.len()));
            if end.index > limits::LINE_BYTES {
                return Err(self.counter.too_long("line", bytes, limits::LINE_BYTES));
            }
            let line = self.format.content(&bytes[..end.index]);
            // With no line end, a record is whole only at the proper end of the trace. A blank line
            // or a comment loses nothing by being cut.
            let is_whole = found_end.is_some()
                || input.is_complete()
                || (line.is_none() && input.stop().is_some());
            if !is_whole {
                return Ok(());
            }

            let position = self.counter.position();
            let outcome = match line {
                Some(line) => self.format.read_line(line, out),
                None => Ok(()),
            };
            input.consume(end.index);
            self.counter.line += end.inner_line_ends;
            self.counter.end_line(input);
            outcome.map_err(|cause| DecodeError::skippable(position, cause))?;
        }
    }

    fn position(&self, _: &InputBuffer) -> RecordPosition {
        self.counter.position()
    }

    fn finish(&mut self) -> Result<(), RecordError> {
        self.format.finish();
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        self.format.warnings()
    }

    fn why_empty(&self) -> Option<String> {
        self.format.why_empty()
    }

    fn recording(&self) -> Recording {
        self.format.recording()
    }
}
