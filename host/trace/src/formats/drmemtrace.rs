//! The text of DynamoRIO's `drmemtrace -tool view`:
//! `10 2: W0.T3256418 write 8 byte(s) @ 0x00007fff9a9e3528 …`.
//!
//! Markers, prefetches and flushes are no references. Each workload (`W0`) is its own address
//! space.

use std::sync::Arc;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::error::RecordError;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Heading, Line, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::number;
use crate::text::words::{contains_ignoring_case, fields, marker_kind, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "drmemtrace",
    binary: false,
    recognise,
    open: |sample, _, names| Ok(open_lines(View::new(names), sample, RecordFields::ACCESSES)),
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

struct View {
    spaces: SpaceNumbers,
    /// True between the first record and the closing summary, where every line must be understood.
    in_records: bool,
}

impl View {
    fn new(names: &Arc<Names>) -> Self {
        Self {
            spaces: SpaceNumbers::new(names),
            in_records: false,
        }
    }
}

/// True if a word is one of the two ordinals or the thread, which stand before a record's details.
fn is_prefix(word: &[u8]) -> bool {
    let is_thread = matches!(word, [b'T' | b't' | b'W' | b'w', b'0'..=b'9' | b'-', ..]);
    let ordinal = word.strip_suffix(b":").unwrap_or(word);
    is_thread || number::digits(ordinal, 10).is_some()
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
        let mut words = fields(line).peekable();
        let mut workload = None;
        let mut prefixes = 0;
        while prefixes < 3
            && let Some(word) = words.next_if(|word| is_prefix(word))
        {
            if matches!(word[0], b'W' | b'w') {
                workload = word.split(|&byte| byte == b'.').next();
            }
            prefixes += 1;
        }
        let Some(record_type) = words.next() else {
            if self.in_records {
                return Err(malformed());
            }
            return Ok(());
        };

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
        // The encoding of a long instruction runs on to a line of its own.
        let is_encoding =
            prefixes > 0 && record_type.len() == 2 && number::is_bare_hexadecimal(record_type);
        let is_cache_hint = contains_ignoring_case(record_type, b"pref")
            || contains_ignoring_case(record_type, b"flush");
        let is_title_or_summary = !self.in_records && !contains_ignoring_case(line, b"byte(s)");
        if is_marker || is_encoding || is_cache_hint || is_title_or_summary {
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
