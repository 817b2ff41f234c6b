//! Ramulator's CPU traces: `INSTRUCTIONS READ [WRITE]`, with decimal addresses. The write is that
//! of a line that the read pushes out of the cache.
//!
//! It looks like din, or like any table, so it is never guessed.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number;
use crate::text::words::{fields, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "ramulator",
    structure: Structure::Text,
    recognise,
    open,
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    // Its addresses are those of cache lines.
    let is_aligned = |address| number::parse(address, 10).is_some_and(|at| at % 8 == 0);
    let mut lines = sample.lines.iter().rev().take(8);
    Recognition::resembles_if(
        lines.all(|line| fields(line.text).skip(1).all(is_aligned))
            && most_lines_fit(Ramulator { radix: 10 }, sample),
        "a CPU trace of Ramulator's",
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    _: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let radix = options.radix.unwrap_or(10);
    let opened = open_lines(Ramulator { radix }, sample, RecordFields::ADDRESSES);
    Ok(opened.with_choices([SampleChoice::Addresses { radix }]))
}

struct Ramulator {
    radix: u32,
}

impl LineFormat for Ramulator {
    #[inline]
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let malformed = || RecordError::is_not(line, "a Ramulator record such as `7 4288 12544`");
        let parse = |address| number::field(address, self.radix, "an address");
        let mut fields = fields(line);
        let [instructions, read] = next_n(&mut fields).ok_or_else(malformed)?;
        number::field(instructions, 10, "a count of instructions")?;
        let read = parse(read)?;
        let written = fields.next().map(parse).transpose()?;
        if fields.next().is_some() {
            return Err(malformed());
        }
        out.push(read, 0, Kind::Read);
        if let Some(written) = written {
            out.push(written, 0, Kind::Write);
        }
        Ok(())
    }
}
