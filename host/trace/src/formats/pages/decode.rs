//! Reads pages a word at a time, so that a line may be of any length.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::batch::Accesses;
use crate::decoder::{Advance, Decoder};
use crate::error::{DecodeError, RecordError, RecordPosition};
use crate::event::Event;
use crate::formats::pages::fast_path::read_plain_decimals;
use crate::formats::pages::notation::Notation;
use crate::formats::pages::words::{is_separator, strip_punctuation, word_length};
use crate::input::buffer::InputBuffer;
use crate::limits;
use crate::names::Names;
use crate::sample::Heading;
use crate::text::lines::LineCounter;
use crate::text::words::{is_comment, line_end, trim};

/// The longest word is a name in quotation marks.
const MAX_WORD_BYTES: usize = limits::NAME_BYTES + 2;

/// In the format `frees`, a word that starts with this frees the page that follows.
pub const FREE_PREFIX: &[u8] = b"free:";
const HOW_TO_READ_FREES: &str = "`free:PAGE` frees a page only with --format frees";

pub struct PageDecoder {
    counter: LineCounter,
    notation: Notation,
    names: Arc<Names>,
    reads_frees: bool,
    has_met_unread_free: bool,
    shape: Shape,
}

/// Whether a file that started with one page a line has kept to that.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Unwatched,
    OnePageALine { line_has_page: bool },
    Changed { line: u64 },
}

pub fn several_words_warning(line: u64, notation: Notation) -> String {
    let advice = match notation {
        Notation::Names => "if each line names one page, give --format lines",
        _ => "if only the first of a line is a page, give --column 1",
    };
    format!(
        "line {line} has several words where other lines have one, and each is read as a page; \
         {advice}, and if not, say so with --format pages"
    )
}

impl PageDecoder {
    pub fn new(heading: Heading, notation: Notation, names: Arc<Names>) -> Self {
        Self {
            counter: LineCounter::below(heading),
            notation,
            names,
            reads_frees: false,
            has_met_unread_free: false,
            shape: Shape::Unwatched,
        }
    }

    /// Makes it warn if a line has several pages.
    pub fn expecting_one_page_a_line(self) -> Self {
        let shape = Shape::OnePageALine {
            line_has_page: false,
        };
        Self { shape, ..self }
    }

    fn note_whether_line_has_page(&mut self, has_page: bool) {
        if let Shape::OnePageALine { line_has_page } = &mut self.shape {
            *line_has_page = has_page;
        }
    }

    fn note_page(&mut self) {
        if matches!(self.shape, Shape::OnePageALine { line_has_page } if line_has_page) {
            let line = self.counter.line;
            self.shape = Shape::Changed { line };
        }
        self.note_whether_line_has_page(true);
    }

    fn take_fast_path(&mut self, input: &mut InputBuffer, out: &mut Accesses) {
        let pages = out.spare_positions();
        let read = match self.shape {
            Shape::OnePageALine { line_has_page } if line_has_page => return,
            Shape::OnePageALine { .. } => read_plain_decimals::<true>(input.bytes(), pages),
            _ => read_plain_decimals::<false>(input.bytes(), pages),
        };
        input.consume(read.bytes);
        out.commit_positions(read.pages);
        self.counter.line += read.lines;
        self.note_whether_line_has_page(read.line_has_page);
    }

    pub fn with_frees(self) -> Self {
        Self {
            reads_frees: true,
            ..self
        }
    }

    /// Consumes one separator, comment or word, if its end has arrived.
    fn step(
        &mut self,
        input: &mut InputBuffer,
        out: &mut Accesses,
    ) -> Result<Advance, DecodeError> {
        match input.bytes().first() {
            None => return Ok(Advance::NeedsInput),
            Some(b'\n' | b'\r') => {
                self.counter.end_line(input);
                self.note_whether_line_has_page(false);
            }
            Some(&byte) if is_separator(byte) => input.consume(1),
            Some(_) => return self.read_word(input, out),
        }
        Ok(Advance::Consumed)
    }

    fn read_word(
        &mut self,
        input: &mut InputBuffer,
        out: &mut Accesses,
    ) -> Result<Advance, DecodeError> {
        let bytes = input.bytes();
        let found_end = word_length(bytes);
        let length = found_end.unwrap_or(bytes.len());
        if is_comment(trim(&bytes[..length])) {
            return self.skip_comment(input);
        }
        if length > MAX_WORD_BYTES {
            return Err(self.counter.too_long("word", bytes, limits::NAME_BYTES));
        }
        let word = strip_punctuation(&bytes[..length]);
        // With no separator after it, a page is whole only at the proper end of the trace. A word
        // that is no page loses nothing by being cut.
        let is_whole = found_end.is_some()
            || input.is_complete()
            || (word.is_empty() && input.stop().is_some());
        if !is_whole {
            return Ok(Advance::NeedsInput);
        }
        if word.is_empty() {
            input.consume(length);
            return Ok(Advance::Consumed);
        }

        let freed = word.strip_prefix(FREE_PREFIX).filter(|_| self.reads_frees);
        let is_free = freed.is_some();
        let mut page = self.notation.parse_page(freed.unwrap_or(word), &self.names);
        if !is_free && word.starts_with(FREE_PREFIX) {
            self.has_met_unread_free = true;
            page = page.map_err(|cause| RecordError(format!("{cause} ({HOW_TO_READ_FREES})")));
        }
        input.consume(length);
        let page = page.map_err(|cause| DecodeError::skippable(self.counter.position(), cause))?;
        self.note_page();
        if is_free {
            out.push_event(0, Event::Free(page..=page));
        } else {
            out.push(page, 0, Kind::Read);
        }
        Ok(Advance::Consumed)
    }

    fn skip_comment(&self, input: &mut InputBuffer) -> Result<Advance, DecodeError> {
        let bytes = input.bytes();
        let found_end = line_end(bytes);
        let length = found_end.unwrap_or(bytes.len());
        if length > limits::LINE_BYTES {
            return Err(self.counter.too_long("comment", bytes, limits::LINE_BYTES));
        }
        if found_end.is_none() && input.stop().is_none() {
            return Ok(Advance::NeedsInput);
        }
        input.consume(length);
        Ok(Advance::Consumed)
    }
}

impl Decoder for PageDecoder {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        self.counter.resume(input);
        loop {
            if self.notation == Notation::DECIMAL {
                self.take_fast_path(input, out);
            }
            if out.is_full() || self.step(input, out)? == Advance::NeedsInput {
                return Ok(());
            }
        }
    }

    fn position(&self, _: &InputBuffer) -> RecordPosition {
        self.counter.position()
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.has_met_unread_free {
            warnings.push(format!("no page was freed, since {HOW_TO_READ_FREES}"));
        }
        if let Shape::Changed { line } = self.shape {
            warnings.push(several_words_warning(line, self.notation));
        }
        warnings
    }
}
