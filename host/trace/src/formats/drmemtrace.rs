//! The text of DynamoRIO's `drmemtrace -tool view`: `10 2: W0.T3256418 write 8 byte(s) @ 0x00007fff9a9e3528 …`.
//!
//! Markers, prefetches and flushes are no references. Each workload (`W0`) is its own address space.

use std::sync::Arc;

use crate::decoder::{FormatSpec, Verdict};
use crate::names::Spaces;
use crate::sample::{Heading, Sample};
use crate::text::{LineFormat, fields, number, open_lines, operation, quote};
use crate::{Accesses, Names, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "drmemtrace",
    binary: false,
    recognise,
    open: |sample, _, names| Ok(open_lines(View::new(names), sample, RecordFields::ACCESSES)),
};

fn contains(line: &[u8], lower_case: &[u8]) -> bool {
    line.windows(lower_case.len())
        .any(|part| part.eq_ignore_ascii_case(lower_case))
}

fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    let is_telling = |line: &[u8]| {
        [&b"byte(s)"[..], b"<marker:", b"<--record#"]
            .iter()
            .any(|sign| contains(line, sign))
    };
    let fits = sample.is_text
        && sample
            .lines
            .iter()
            .take(64)
            .any(|line| is_telling(line.text));
    Verdict::when(fits, "it has the lines of DynamoRIO's view tool")
}

struct View {
    spaces: Spaces,
    /// Between the first record and the closing summary, every line must be understood.
    in_records: bool,
}

impl View {
    fn new(names: &Arc<Names>) -> Self {
        Self {
            spaces: Spaces::new(names),
            in_records: false,
        }
    }
}

/// Whether a word is one of the ordinals and the thread that stand before a record's details.
fn is_prefix(word: &[u8]) -> bool {
    let is_thread = matches!(word, [b'T' | b't' | b'W' | b'w', b'0'..=b'9' | b'-', ..]);
    is_thread || number::digits(word.strip_suffix(b":").unwrap_or(word), 10).is_some()
}

impl LineFormat for View {
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        let malformed = || {
            format!(
                "{} is not a record such as `read 8 byte(s) @ 0x7fff9a9e3528`",
                quote(line)
            )
        };
        let mut words = fields(line).peekable();
        let (mut workload, mut prefixes): (&[u8], _) = (b"", 0);
        while let Some(word) = words.next_if(|word| prefixes < 3 && is_prefix(word)) {
            if matches!(word[0], b'W' | b'w') {
                workload = word.split(|&byte| byte == b'.').next().unwrap_or(word);
            }
            prefixes += 1;
        }
        let Some(what) = words.next() else {
            return if self.in_records {
                Err(malformed())
            } else {
                Ok(())
            };
        };
        let (size, unit, at, address) = (words.next(), words.next(), words.next(), words.next());
        let is_sized =
            unit.is_some_and(|unit| unit.eq_ignore_ascii_case(b"byte(s)")) && at == Some(b"@");
        if let Some(kind) = operation(what).filter(|_| is_sized || prefixes > 0) {
            let (size, address) = size
                .zip(address)
                .filter(|_| is_sized)
                .ok_or_else(malformed)?;
            self.in_records = true;
            let (size, address) = (
                number::field(size, 10, "a size")?,
                number::field(address, 16, "an address")?,
            );
            let space = if workload.is_empty() {
                0
            } else {
                self.spaces.number(&[workload])?
            };
            return out.push_sized(address, size.max(1), space, kind);
        }
        if contains(line, b"tool results") {
            self.in_records = false;
        }
        let is_marker = matches!(what[0], b'<' | b'-' | b'=');
        // The encoding of a long instruction runs on to a line of its own.
        let runs_on = prefixes > 0 && what.len() == 2 && number::is_bare_hexadecimal(what);
        let is_hint = contains(what, b"pref") || contains(what, b"flush");
        let is_harmless =
            is_marker || runs_on || is_hint || (!self.in_records && !contains(line, b"byte(s)"));
        if is_harmless {
            Ok(())
        } else {
            Err(malformed())
        }
    }

    fn heading(&mut self, _: &Sample) -> Heading {
        Heading::default()
    }
}
