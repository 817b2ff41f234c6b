//! Pin's `pinatrace`: `0xIP: R 0xADDR`, perhaps followed by a size and a value, or by `; TID: n`.
//! The trace ends with `#eof`.
//!
//! The instruction pointer only says which instruction made the access. It is no reference.

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::error::RecordError;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::sample::Sample;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number;
use crate::text::words::{content, fields, marker_kind, next_n, trim};

pub const SPEC: FormatSpec = FormatSpec {
    name: "pin",
    structure: Structure::Text,
    recognise,
    open: |sample, _, _| Ok(open_lines(Pin::default(), sample, RecordFields::ACCESSES)),
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    Recognition::yes_if(
        most_lines_fit(Pin::default(), sample),
        "its lines are like `0xIP: R 0xADDR`",
    )
}

#[derive(Default)]
struct Pin {
    last_line_is_eof: bool,
    ended_without_eof: bool,
}

impl LineFormat for Pin {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        self.last_line_is_eof = is_eof(line);
        if self.last_line_is_eof {
            return Ok(());
        }
        let malformed = || RecordError::is_not(line, "a Pin record such as `0x400810: R 0x602040`");
        let mut fields = fields(line);
        let [pointer, marker, address] = next_n(&mut fields).ok_or_else(malformed)?;
        instruction_pointer(pointer).ok_or_else(malformed)?;
        let kind = marker_kind(marker).ok_or_else(malformed)?;
        // A prefetch may be of a null pointer, which printf writes as `(nil)`.
        let address = if address.eq_ignore_ascii_case(b"(nil)") {
            0
        } else {
            number::field(address, 16, "an address")?
        };
        let size = match fields.next() {
            None => 1,
            Some(field) if is_value(field) => return Err(malformed()),
            Some(field) if is_thread_label(field) => 1,
            Some(size) => number::field(size, 10, "a size")?,
        };
        out.push_sized(address, size.max(1), 0, kind)
    }

    /// `#eof` is read, though it looks like a comment.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        if let Some(record) = content(line) {
            return Some(record);
        }
        let comment = trim(line);
        is_eof(comment).then_some(comment)
    }

    fn finish(&mut self) {
        self.ended_without_eof = !self.last_line_is_eof;
    }

    fn warnings(&self) -> Vec<String> {
        if !self.ended_without_eof {
            return Vec::new();
        }
        vec!["the trace may be partial: it lacks the `#eof` that Pin writes last".to_owned()]
    }
}

fn is_eof(line: &[u8]) -> bool {
    line.strip_prefix(b"#")
        .is_some_and(|rest| trim(rest).eq_ignore_ascii_case(b"eof"))
}

/// Parses a field such as `0x400810:`.
fn instruction_pointer(field: &[u8]) -> Option<u64> {
    let digits = number::after_0x(field.strip_suffix(b":")?)?;
    number::digits(digits, 16)
}

/// True if a field looks like a value that was read or written, and so cannot be a size.
fn is_value(field: &[u8]) -> bool {
    number::after_0x(field).is_some() || field.len() > 5
}

fn is_thread_label(field: &[u8]) -> bool {
    field
        .get(..3)
        .is_some_and(|start| start.eq_ignore_ascii_case(b"tid"))
}
