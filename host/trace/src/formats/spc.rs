//! The Storage Performance Council's `ASU,LBA,bytes,R|W,seconds[,…]`.
//!
//! LBA counts blocks of 512 bytes. Each application storage unit (ASU) is its own address space.

use std::sync::Arc;

use crate::decoder::{FormatSpec, Verdict};
use crate::names::Spaces;
use crate::sample::Sample;
use crate::text::{Delimiter, LineFormat, fits, leading, number, open_lines, operation, quote};
use crate::{Accesses, Names, ReadOptions, RecordFields, limits};

pub const SPEC: FormatSpec = FormatSpec {
    name: "spc",
    binary: false,
    recognise,
    open: |sample, _, names| {
        Ok(open_lines(
            Spc::new(sample, names),
            sample,
            RecordFields::ACCESSES,
        ))
    },
};

const BLOCK_BYTES: u64 = 512;

fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    let mut format = Spc::new(sample, &Arc::default());
    let heading = format.heading(sample);
    let fits = sample.header_allows(heading, format.delimiter, &[(0, "asu"), (1, "lba")])
        && fits(format, sample);
    Verdict::when(fits, "its rows are like `ASU,LBA,bytes,R|W,seconds`")
}

struct Spc {
    delimiter: Delimiter,
    spaces: Spaces,
}

impl Spc {
    fn new(sample: &Sample, names: &Arc<Names>) -> Self {
        Self {
            delimiter: Delimiter::of(sample),
            spaces: Spaces::new(names),
        }
    }
}

impl LineFormat for Spc {
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        let malformed = || {
            format!(
                "{} is not an SPC record such as `0,20941264,8192,W,0.551706`",
                quote(line)
            )
        };
        let [unit, block, size, marker, seconds] =
            leading(&mut self.delimiter.cells(line)).ok_or_else(malformed)?;
        let is_time = matches!(seconds, [b'0'..=b'9' | b'.', ..]);
        let kind = operation(marker)
            .filter(|_| is_time && marker.len() == 1)
            .ok_or_else(malformed)?;
        let unit = number::decimal(unit)
            .filter(|&unit| unit < limits::SPACES.into())
            .ok_or_else(malformed)?;
        let address = number::field(block, 10, "a block number")?.checked_mul(BLOCK_BYTES);
        let address =
            address.ok_or_else(|| format!("block {} lies past 2^64 bytes", quote(block)))?;
        let size = number::field(size, 10, "a size")?;
        out.push_sized(
            address,
            size,
            self.spaces.number(&[number::Digits::of(unit).as_bytes()])?,
            kind,
        )
    }
}
