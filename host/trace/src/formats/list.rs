//! Numbers as people type them and programs print them, with any punctuation between them, and
//! perhaps each with a marker: `1-2-1`, `R 21 W 22`, `1r 2w` or `[(1, 'R'), (2, 'W')]`.
//!
//! The numbers are pages, unless `0x` or `--radix` makes them addresses.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields, Unit};
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::{Line, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::{JOINERS, is_one_of, reads_as_heading, trim, without_enclosure};

pub const SPEC: FormatSpec = FormatSpec {
    name: "list",
    structure: Structure::Text,
    recognise,
    open,
};

fn recognise(sample: &Sample, options: &FormatOptions) -> Recognition {
    let mut list = List::of(sample, options);
    let lines = body(sample);
    let mut kinds = Vec::new();
    for line in lines {
        if !sample.is_text || list.parse(line.text).is_err() {
            return Recognition::No;
        }
        kinds.extend(list.accesses.iter().map(|access| access.kind));
    }
    // With one marker alone, `R1 R2` could be names.
    if kinds.contains(&Kind::Read) && kinds.contains(&Kind::Write) {
        return Recognition::Yes("each of its numbers has a marker, R or W".to_owned());
    }
    // A short line could be a date, and several lines are a table unless they have dashes or
    // arrows.
    let is_list = |joiner: &str, numbers: usize| match lines.len() {
        1 => numbers >= 4,
        _ => numbers >= 8 && joiner.contains(['-', '>', '→']),
    };
    match lines.first().and_then(|line| joiner(line.text)) {
        Some((joiner, numbers)) if is_list(joiner, numbers) => Recognition::Yes(format!(
            "it is a list of numbers with `{joiner}` between them"
        )),
        Some(_) => Recognition::Resembles("a list with marks between its pages"),
        None => Recognition::No,
    }
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    _: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let list = List::of(sample, options);
    let radix = list.radix;
    let choice = match list.unit {
        Unit::Bytes => SampleChoice::Addresses { radix },
        Unit::Pages => SampleChoice::PageNumbers { radix },
    };
    let fields = RecordFields {
        unit: list.unit,
        kinds: list.has_markers,
        ..RecordFields::PAGES
    };
    Ok(open_lines(list, sample, fields).with_choices([choice]))
}

/// The sample's lines below any titles.
fn body<'a>(sample: &'a Sample<'a>) -> &'a [Line<'a>] {
    let is_title = |line: &&Line| {
        reads_as_heading(line.text) && !words(line.text).all(|word| split_marker(word).is_some())
    };
    &sample.lines[sample.top().iter().take_while(is_title).count()..]
}

/// The one mark that stands between all the numbers of a line, and how many they are.
fn joiner(line: &[u8]) -> Option<(&'static str, usize)> {
    let whole = str::from_utf8(line).ok()?;
    let line = without_enclosure(whole);
    // Without brackets, numbers between commas or spaces are plain pages.
    let in_brackets: &[&str] = if whole.starts_with(['(', '{', '<']) {
        &[",", " "]
    } else {
        &[]
    };
    let is_number = |part: &str| number::parse(trim(part.as_bytes()), 10).is_some();
    JOINERS.iter().chain(in_brackets).find_map(|&joiner| {
        let numbers = line.split(joiner).count();
        (numbers > 1 && line.split(joiner).all(is_number)).then_some((joiner, numbers))
    })
}

/// The runs of letters and digits.
fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| !byte.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
}

/// A marker, a number, or both.
struct Word<'a> {
    kind: Option<Kind>,
    /// It is empty if the word is only a marker.
    number: &'a [u8],
}

/// None if what would be the number does not look like one in any base.
fn split_marker(word: &[u8]) -> Option<Word<'_>> {
    let (kind, number) = match word {
        _ if is_one_of(word, &["read", "load"]) => (Some(Kind::Read), &word[..0]),
        _ if is_one_of(word, &["write", "store"]) => (Some(Kind::Write), &word[..0]),
        [b'r' | b'R', number @ ..] | [number @ .., b'r' | b'R'] => (Some(Kind::Read), number),
        [b'w' | b'W', number @ ..] | [number @ .., b'w' | b'W'] => (Some(Kind::Write), number),
        _ => (None, word),
    };
    let digits = number::after_0x(number).unwrap_or(number);
    let is_number = digits.iter().all(u8::is_ascii_hexdigit);
    is_number.then_some(Word { kind, number })
}

/// True if a line has a negative number or a fraction, whose mark would pass for punctuation.
fn has_sign_or_point(line: &[u8]) -> bool {
    let is_sign = |before: u8| !before.is_ascii_alphanumeric() && before != b'-';
    matches!(line, [b'-', b'0'..=b'9', ..])
        || line.windows(3).any(|three| match *three {
            [before, b'-', b'0'..=b'9'] => is_sign(before),
            [b'0'..=b'9', b'.', b'0'..=b'9'] => true,
            _ => false,
        })
}

struct List {
    unit: Unit,
    radix: u32,
    has_markers: bool,
    /// Those of the line that was parsed last.
    accesses: Vec<Access>,
}

impl List {
    fn of(sample: &Sample, options: &FormatOptions) -> Self {
        let first_line = body(sample)
            .iter()
            .find(|line| words(line.text).next().is_some());
        let words = first_line.into_iter().flat_map(|line| words(line.text));
        let words: Vec<_> = words.take(2).filter_map(split_marker).collect();
        let has_0x = |word: &Word| number::after_0x(word.number).is_some();
        let (unit, radix) = match options.radix {
            Some(radix) => (Unit::Bytes, radix),
            None if words.iter().any(has_0x) => (Unit::Bytes, 16),
            None => (Unit::Pages, 10),
        };
        Self {
            unit,
            radix,
            has_markers: words.iter().any(|word| word.kind.is_some()),
            accesses: Vec::new(),
        }
    }

    fn parse(&mut self, line: &[u8]) -> Result<(), RecordError> {
        self.accesses.clear();
        if has_sign_or_point(line) {
            return Err(RecordError::is_not(line, "a list of whole numbers from 0"));
        }
        let split = |word| {
            split_marker(word).ok_or_else(|| RecordError::is_not(word, "a number or a marker"))
        };
        let mut words = words(line);
        while let Some(text) = words.next() {
            let mut word = split(text)?;
            let lacks_half = self.has_markers && (word.kind.is_none() || word.number.is_empty());
            if lacks_half && let Some(next) = words.next() {
                word = pair(word, split(next)?).ok_or_else(|| unpaired(text))?;
            }
            if word.kind.is_some() != self.has_markers || word.number.is_empty() {
                return Err(unpaired(text));
            }
            let at = number::field(word.number, self.radix, "a number")?;
            let kind = word.kind.unwrap_or(Kind::Read);
            self.accesses.push(Access::of_one_unit(at, 0, kind));
        }
        Ok(())
    }
}

/// Joins a lone marker and a lone number, in either order.
fn pair<'a>(first: Word<'a>, second: Word<'a>) -> Option<Word<'a>> {
    match ((first.kind, first.number), (second.kind, second.number)) {
        ((kind @ Some(_), []), (None, number)) | ((None, number), (kind @ Some(_), [])) => {
            Some(Word { kind, number })
        }
        _ => None,
    }
}

fn unpaired(word: &[u8]) -> RecordError {
    RecordError(format!(
        "at {}, markers and numbers do not pair up; either every number has a marker or none has",
        quote(word)
    ))
}

impl LineFormat for List {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        self.parse(line)?;
        out.push_record(&self.accesses, 1);
        Ok(())
    }
}
