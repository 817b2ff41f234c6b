//! Drives a format that has one record a line. LF, CRLF and a lone CR each end a line.

use super::{content, is_wordy, quote};
use crate::decoder::{DecodeError, Decoder, OpenedDecoder, RecordPosition};
use crate::input::InputBuffer;
use crate::sample::{Heading, Sample};
use crate::{Accesses, RecordFields, Recording, limits};

pub trait LineFormat: Send + 'static {
    /// Reads one line, which is neither blank nor a comment, into at most [`Accesses::SLACK`] accesses.
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String>;

    /// Reads the ordinary lines at the front of `bytes` faster than [`Self::line`] would, and to the same effect.
    /// Returns the bytes and lines taken. It leaves anything else alone.
    fn ordinary_lines(&mut self, _bytes: &[u8], _out: &mut Accesses) -> (usize, u64) {
        (0, 0)
    }

    /// The index of the line end that closes the first record, and how many line ends lie inside it.
    fn record_end(&self, bytes: &[u8]) -> Option<(usize, u64)> {
        line_end(bytes).map(|end| (end, 0))
    }

    /// The part of a line to read, if any.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        content(line)
    }

    /// The title and header: the lines at the top that are words and no records.
    fn heading(&mut self, sample: &Sample) -> Heading {
        let mut scratch = Accesses::for_trial();
        let lines = sample.top().iter();
        sample.heading(
            lines
                .take_while(|line| {
                    is_wordy(line.text) && self.line(line.text, &mut scratch).is_err()
                })
                .count(),
        )
    }

    /// Called at the end of the trace.
    fn finish(&mut self) {}

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn recording(&self) -> Recording {
        Recording::default()
    }
}

#[inline]
pub fn line_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}

/// Whether most of the sample's lines are records of `format`. The rest are then reported by line, as bad records.
pub fn fits(mut format: impl LineFormat, sample: &Sample) -> bool {
    if !sample.is_text {
        return false;
    }
    let body = &sample.lines[format.heading(sample).rows..];
    let body = &body[..body.len().min(64)];
    let mut scratch = Accesses::for_trial();
    let good = body.iter().filter(|line| {
        scratch.clear();
        format.line(line.text, &mut scratch).is_ok()
    });
    !body.is_empty() && 2 * good.count() >= body.len()
}

pub fn open_lines(
    mut format: impl LineFormat,
    sample: &Sample,
    layout: RecordFields,
) -> OpenedDecoder {
    let heading = format.heading(sample);
    OpenedDecoder::new(
        Lines {
            format,
            counter: LineCounter::below(heading),
        },
        layout,
    )
    .choosing(heading.describe())
}

/// Knows which line a decoder has reached.
pub struct LineCounter {
    pub line: u64,
    heading_bytes: usize,
    /// The last byte was a CR, so an LF would belong to the same line end.
    after_cr: bool,
}

impl LineCounter {
    pub fn below(heading: Heading) -> Self {
        Self {
            line: heading.lines + 1,
            heading_bytes: heading.bytes,
            after_cr: false,
        }
    }

    /// Consumes the heading, or the rest of a line end that was split between two reads.
    pub fn resume(&mut self, input: &mut InputBuffer) {
        input.consume(std::mem::take(&mut self.heading_bytes));
        if let Some(&first) = input.bytes().first() {
            input.consume(usize::from(
                std::mem::take(&mut self.after_cr) && first == b'\n',
            ));
        }
    }

    /// Consumes the line end, if any, at the front of `input`.
    #[inline]
    pub fn end_line(&mut self, input: &mut InputBuffer) {
        let bytes = input.bytes();
        self.after_cr = bytes == b"\r";
        self.line += u64::from(!bytes.is_empty());
        input.consume(if bytes.starts_with(b"\r\n") {
            2
        } else {
            bytes.len().min(1)
        });
    }

    pub fn place(&self) -> RecordPosition {
        RecordPosition::Line(self.line)
    }

    pub fn too_long(&self, what: &str, bytes: &[u8], limit: usize) -> DecodeError {
        let cause = format!(
            "the {what} {} is past the limit of {limit} bytes; is this a trace?",
            quote(bytes)
        );
        DecodeError::fatal(self.place(), cause)
    }
}

struct Lines<F> {
    format: F,
    counter: LineCounter,
}

impl<F: LineFormat> Decoder for Lines<F> {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        self.counter.resume(input);
        loop {
            let (taken, lines) = self.format.ordinary_lines(input.bytes(), out);
            input.consume(taken);
            self.counter.line += lines;
            let bytes = input.bytes();
            if out.is_full() || bytes.is_empty() {
                return Ok(());
            }
            let found = self.format.record_end(bytes);
            let (end, inner_lines) = found.unwrap_or((bytes.len(), 0));
            if end > limits::LINE_BYTES {
                return Err(self.counter.too_long("line", bytes, limits::LINE_BYTES));
            }
            let line = self.format.content(&bytes[..end]);
            let is_whole = found.is_some()
                || input.is_complete()
                || (line.is_none() && input.stop().is_some());
            if !is_whole {
                return Ok(());
            }
            let place = self.counter.place();
            let read = line.map_or(Ok(()), |line| self.format.line(line, out));
            input.consume(end);
            self.counter.line += inner_lines;
            self.counter.end_line(input);
            read.map_err(|cause| DecodeError::bad_record(place, cause))?;
        }
    }

    fn place(&self, _: &InputBuffer) -> RecordPosition {
        self.counter.place()
    }

    fn finish(&mut self) -> Result<(), String> {
        self.format.finish();
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        self.format.warnings()
    }

    fn recording(&self) -> Recording {
        self.format.recording()
    }
}
