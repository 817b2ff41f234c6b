//! The Storage Performance Council's `ASU,LBA,bytes,R|W,seconds[,…]`.
//!
//! LBA counts blocks of 512 bytes. Each application storage unit (ASU) is its own address space.

use std::sync::Arc;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::limits;
use crate::names::{Names, SpaceNumbers};
use crate::sample::Sample;
use crate::text::cells::Delimiter;
use crate::text::labels::header_agrees;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number::{self, Digits};
use crate::text::quote::quote;
use crate::text::words::{marker_kind, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "spc",
    binary: false,
    recognise,
    open,
};

const BLOCK_BYTES: u64 = 512;
const HEADER_WORDS: &[(usize, &str)] = &[(0, "asu"), (1, "lba")];

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let mut format = Spc::new(sample, &Arc::default());
    let heading = format.heading(sample);
    let fits = header_agrees(sample, heading, format.delimiter, HEADER_WORDS)
        && most_lines_fit(format, sample);
    Recognition::yes_if(fits, "its rows are like `ASU,LBA,bytes,R|W,seconds`")
}

fn open(
    sample: &Sample,
    _: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let format = Spc::new(sample, names);
    Ok(open_lines(format, sample, RecordFields::ACCESSES))
}

struct Spc {
    delimiter: Delimiter,
    spaces: SpaceNumbers,
}

impl Spc {
    fn new(sample: &Sample, names: &Arc<Names>) -> Self {
        Self {
            delimiter: Delimiter::of(sample),
            spaces: SpaceNumbers::new(names),
        }
    }
}

impl LineFormat for Spc {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let malformed =
            || RecordError::is_not(line, "an SPC record such as `0,20941264,8192,W,0.551706`");
        let mut cells = self.delimiter.cells(line);
        let [asu, block, size, marker, seconds] = next_n(&mut cells).ok_or_else(malformed)?;
        let kind = marker_kind(marker).ok_or_else(malformed)?;
        let asu = number::decimal(asu).ok_or_else(malformed)?;
        let is_time = matches!(seconds, [b'0'..=b'9' | b'.', ..]);
        if !is_time || marker.len() != 1 || asu >= limits::SPACES.into() {
            return Err(malformed());
        }
        let block_number = number::field(block, 10, "a block number")?;
        let Some(address) = block_number.checked_mul(BLOCK_BYTES) else {
            let block = quote(block);
            return Err(RecordError(format!("block {block} lies past 2^64 bytes")));
        };
        let size = number::field(size, 10, "a size")?;
        let space = self.spaces.number(&[Digits::decimal(asu).as_bytes()])?;
        out.push_sized(address, size, space, kind)
    }
}
