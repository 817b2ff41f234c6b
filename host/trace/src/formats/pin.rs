//! Pin's `pinatrace`: `0xIP: R 0xADDR`, perhaps with a size and a value, or with `; TID: n`. It ends with `#eof`.
//!
//! The instruction pointer only says which instruction made the access. It is no reference.

use crate::decoder::{FormatSpec, Verdict};
use crate::text::{
    LineFormat, content, fields, fits, leading, number, open_lines, operation, quote, trim,
};
use crate::{Accesses, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "pin",
    binary: false,
    recognise: |sample, _| {
        Verdict::when(
            fits(Pin::default(), sample),
            "its lines are like `0xIP: R 0xADDR`",
        )
    },
    open: |sample, _, _| Ok(open_lines(Pin::default(), sample, RecordFields::ACCESSES)),
};

#[derive(Default)]
struct Pin {
    /// Whether `#eof` follows the last record.
    closed: bool,
    unfinished: bool,
}

impl LineFormat for Pin {
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        self.closed = is_eof(line);
        if self.closed {
            return Ok(());
        }
        let malformed = || {
            format!(
                "{} is not a Pin record such as `0x400810: R 0x602040`",
                quote(line)
            )
        };
        let mut fields = fields(line);
        let [pointer, marker, address] = leading(&mut fields).ok_or_else(malformed)?;
        pointer
            .strip_suffix(b":")
            .and_then(number::after_0x)
            .and_then(|ip| number::digits(ip, 16))
            .ok_or_else(malformed)?;
        let kind = operation(marker).ok_or_else(malformed)?;
        // That is how printf writes a null pointer, which a prefetch may have.
        let address = if address.eq_ignore_ascii_case(b"(nil)") {
            0
        } else {
            number::field(address, 16, "an address")?
        };
        let size = match fields.next() {
            Some(size) if number::after_0x(size).is_some() || size.len() > 5 => {
                return Err(malformed());
            }
            Some(size)
                if !size
                    .get(..3)
                    .is_some_and(|word| word.eq_ignore_ascii_case(b"tid")) =>
            {
                number::field(size, 10, "a size")?
            }
            _ => 1,
        };
        out.push_sized(address, size.max(1), 0, kind)
    }

    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        content(line).or_else(|| Some(trim(line)).filter(|line| is_eof(line)))
    }

    fn finish(&mut self) {
        self.unfinished = !self.closed;
    }

    fn warnings(&self) -> Vec<String> {
        let warning = "the trace may be partial: it lacks the `#eof` that Pin writes last";
        self.unfinished
            .then(|| warning.to_owned())
            .into_iter()
            .collect()
    }
}

fn is_eof(line: &[u8]) -> bool {
    line.strip_prefix(b"#")
        .is_some_and(|rest| trim(rest).eq_ignore_ascii_case(b"eof"))
}
