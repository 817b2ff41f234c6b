//! The traces of the ARC paper: `START COUNT ignored ignored`, for COUNT consecutive pages.

use pagemata_sdk::Kind;

use crate::decoder::{FormatSpec, Verdict};
use crate::text::{LineFormat, fields, fits, leading, number, open_lines, quote};
use crate::{Accesses, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "lis",
    binary: false,
    recognise: |sample, _| {
        Verdict::when(
            sample.has_extension("lis") && fits(Lis, sample),
            "its name has .lis, and its lines four numbers",
        )
    },
    open: |sample, _, _| {
        Ok(open_lines(
            Lis,
            sample,
            RecordFields {
                sizes: true,
                ..RecordFields::PAGES
            },
        ))
    },
};

/// The two ignored fields must be there, or a line cut in its count would pass.
#[inline]
fn record(line: &[u8]) -> Result<(u64, u64), String> {
    let mut fields = fields(line);
    match leading(&mut fields) {
        Some([start, count, _, _]) if fields.next().is_none() => Ok((
            number::field(start, 10, "a page number")?,
            number::field(count, 10, "a count of pages")?,
        )),
        _ => Err(format!(
            "{} is not a lis record such as `230027 8 0 0`",
            quote(line)
        )),
    }
}

struct Lis;

impl LineFormat for Lis {
    #[inline]
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        let (start, count) = record(line)?;
        out.push_sized(start, count, 0, Kind::Read)
    }
}
