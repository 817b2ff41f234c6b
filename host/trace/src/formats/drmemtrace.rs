//! The text of DynamoRIO's `drmemtrace -tool view`:
//! `10 2: W0.T3256418 write 8 byte(s) @ 0x00007fff9a9e3528 …`.
//!
//! Markers, prefetches, flushes and non-fetched instructions are no references. Each workload
//! (`W0`) is its own address space. Release 9 prints an instruction as its address and its encoding
//! alone.

use std::iter::once;
use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Heading, Line, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::number;
use crate::text::words::{contains_ignoring_case, fields, marker_kind, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "drmemtrace",
    structure: Structure::Text,
    recognise,
    open,
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    const SIGNS: [&[u8]; 3] = [b"byte(s)", b"<marker:", b"<--record#"];
    let has_sign = |line: &Line| {
        SIGNS
            .iter()
            .any(|sign| contains_ignoring_case(line.text, sign))
    };
    Recognition::yes_if(
        sample.is_text && sample.lines.iter().take(64).any(has_sign),
        "it has the lines of DynamoRIO's view tool",
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let format = View {
        spaces: SpaceNumbers::new(names),
        in_records: false,
        instruction_end: None,
        page_bytes: options.page_bytes,
    };
    Ok(open_lines(format, sample, RecordFields::ACCESSES))
}

struct View {
    spaces: SpaceNumbers,
    /// True between the first record and the closing summary, where every line must be understood.
    in_records: bool,
    /// If the last line was an instruction of release 9: the address after the bytes that it gave.
    instruction_end: Option<u64>,
    page_bytes: u64,
}

impl View {
    /// The rest of a long instruction is a further reference only if it reaches a further page.
    fn continue_encoding<'a>(
        &mut self,
        start: u64,
        encoding: impl Iterator<Item = &'a [u8]>,
        out: &mut Accesses,
    ) -> Result<(), RecordError> {
        let size = encoded_bytes(encoding);
        if size == 0 {
            return Err(RecordError::new("the record is cut short"));
        }
        let end = start.saturating_add(size);
        self.instruction_end = Some(end);
        let next_page = start
            .checked_next_multiple_of(self.page_bytes)
            .unwrap_or(end);
        out.push_sized(next_page, end.saturating_sub(next_page), 0, Kind::Fetch)
    }
}

fn is_thread(word: &[u8]) -> bool {
    matches!(word, [b'T' | b't' | b'W' | b'w', b'0'..=b'9' | b'-', ..])
}

/// True if a word is one of the two ordinals or the thread, which stand before a record's details.
fn is_prefix(word: &[u8]) -> bool {
    let ordinal = word.strip_suffix(b":").unwrap_or(word);
    is_thread(word) || number::digits(ordinal, 10).is_some()
}

/// How many bytes of an encoding the words open with. It is written in bytes, or in groups of four.
fn encoded_bytes<'a>(words: impl Iterator<Item = &'a [u8]>) -> u64 {
    let mut words = words.peekable();
    let digits = words.peek().map_or(0, |word| word.len());
    if digits != 2 && digits != 8 {
        return 0;
    }
    let is_group = |word: &&[u8]| word.len() == digits && number::is_bare_hexadecimal(word);
    (words.take_while(is_group).count() * digits / 2) as u64
}

/// Takes the words `SIZE byte(s) @`, and returns the size.
fn take_size<'a>(words: &mut impl Iterator<Item = &'a [u8]>) -> Option<&'a [u8]> {
    match next_n(words)? {
        [size, unit, b"@"] if unit.eq_ignore_ascii_case(b"byte(s)") => Some(size),
        _ => None,
    }
}

impl LineFormat for View {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let malformed =
            || RecordError::is_not(line, "a record such as `read 8 byte(s) @ 0x7fff9a9e3528`");
        let instruction_end = self.instruction_end.take();
        let mut words = fields(line).peekable();
        let mut workload = None;
        let mut prefixes = 0;
        while prefixes < 3
            && let Some(word) = words.next_if(|word| is_prefix(word))
        {
            prefixes += 1;
            if is_thread(word) {
                let has_workload = matches!(word[0], b'W' | b'w');
                workload = word
                    .split(|&byte| byte == b'.')
                    .next()
                    .filter(|_| has_workload);
                break;
            }
        }
        let Some(record_type) = words.next() else {
            return match instruction_end {
                Some(end) => self.continue_encoding(end, fields(line), out),
                None if self.in_records => Err(malformed()),
                None => Ok(()),
            };
        };
        if prefixes > 0 && number::after_0x(record_type).is_some() {
            let address = number::field(record_type, 16, "an address")?;
            let size = encoded_bytes(words);
            if size == 0 {
                return Err(malformed());
            }
            self.in_records = true;
            self.instruction_end = address.checked_add(size);
            return out.push_sized(address, size, 0, Kind::Fetch);
        }
        // The encoding of a long instruction runs on to a line of its own.
        if encoded_bytes(once(record_type)) > 0 && (prefixes > 0 || instruction_end.is_some()) {
            let Some(end) = instruction_end else {
                return Ok(());
            };
            let encoding = fields(line).skip_while(|word| encoded_bytes(once(*word)) == 0);
            return self.continue_encoding(end, encoding, out);
        }

        let size = take_size(&mut words);
        if let Some(kind) = marker_kind(record_type)
            && (size.is_some() || prefixes > 0)
        {
            let size = size.ok_or_else(malformed)?;
            let address = words.next().ok_or_else(malformed)?;
            self.in_records = true;
            let size = number::field(size, 10, "a size")?;
            let address = number::field(address, 16, "an address")?;
            let space = match workload {
                Some(workload) => self.spaces.number(&[workload])?,
                None => 0,
            };
            return out.push_sized(address, size.max(1), space, kind);
        }

        // The line is no reference, so it must be one of the others that the tool prints.
        if contains_ignoring_case(line, b"tool results") {
            self.in_records = false;
        }
        let is_marker = matches!(record_type[0], b'<' | b'-' | b'=');
        // A string instruction is fetched once, however often it repeats.
        let is_repeat = record_type.eq_ignore_ascii_case(b"non-fetched");
        let is_cache_hint = contains_ignoring_case(record_type, b"pref")
            || contains_ignoring_case(record_type, b"flush");
        let is_title_or_summary = !self.in_records && !contains_ignoring_case(line, b"byte(s)");
        if is_marker || is_repeat || is_cache_hint || is_title_or_summary {
            Ok(())
        } else {
            Err(malformed())
        }
    }

    /// There is no heading to find, since `read_line` passes over the tool's title.
    fn heading(&mut self, _: &Sample) -> Heading {
        Heading::default()
    }
}
