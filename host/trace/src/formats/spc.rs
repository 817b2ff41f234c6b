//! The Storage Performance Council's `ASU,LBA,bytes,R|W,seconds[,…]`.
//!
//! LBA counts blocks of 512 bytes. Each application storage unit (ASU) is its own address space.

use std::sync::Arc;

use crate::access::{RecordFields, SECTOR_BYTES};
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::limits;
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Line, Sample};
use crate::text::cells::Delimiter;
use crate::text::labels::header_agrees;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number::{self, Digits};
use crate::text::words::{marker_kind, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "spc",
    structure: Structure::Text,
    recognise,
    open,
};

const HEADER_WORDS: &[(usize, &str)] = &[(0, "asu"), (1, "lba")];

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let mut format = Spc::new(sample, &Arc::default());
    let heading = format.heading(sample);
    let delimiter = format.delimiter;
    if !header_agrees(sample, heading, delimiter, HEADER_WORDS) || !most_lines_fit(format, sample) {
        return Recognition::No;
    }
    // Any table might have three numbers, a marker and a number.
    let is_typical = |line: &Line| {
        next_n(&mut delimiter.cells(line.text)).is_some_and(|[_, _, size, _, seconds]| {
            let is_sectors = number::decimal(size).is_some_and(|size| size % SECTOR_BYTES == 0);
            is_sectors && !seconds.iter().all(u8::is_ascii_digit)
        })
    };
    let doubt = "it is read as spc, though no row has both whole sectors and a time with a \
                 fraction; if it is another table, choose its columns with --column N";
    let is_doubtful = heading.rows == 0 && !sample.lines.iter().any(is_typical);
    Recognition::yes_with(
        "its rows are like `ASU,LBA,bytes,R|W,seconds`",
        is_doubtful.then(|| doubt.to_owned()),
    )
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
        let address = number::in_bytes(block, 10, SECTOR_BYTES, "a block number")?;
        let size = number::field(size, 10, "a size")?;
        let space = self.spaces.number(&[Digits::decimal(asu).as_bytes()])?;
        out.push_sized(address, size, space, kind)
    }
}
