//! The MSR Cambridge traces: `Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime`.
//!
//! Offsets and sizes are in bytes, and the header is optional. Each disk of each host is its own
//! address space, whatever the case of the host's name.

use std::sync::Arc;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Coverage, Sample};
use crate::text::cells::Delimiter;
use crate::text::labels::header_agrees;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number::{self, Digits};
use crate::text::words::{marker_kind, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "msr",
    structure: Structure::Text,
    recognise,
    open,
};

const COLUMNS: usize = 7;
const HEADER_WORDS: &[(usize, &str)] = &[(1, "host"), (2, "disk"), (4, "offset"), (5, "size")];

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let mut format = Msr::new(sample, &Arc::default());
    let delimiter = format.delimiter;
    let heading = format.heading(sample);
    let has_records =
        header_agrees(sample, heading, delimiter, HEADER_WORDS) && most_lines_fit(format, sample);
    Recognition::yes_if(
        has_records || is_lone_header(sample, delimiter),
        "its rows are like `Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime`",
    )
}

/// A header with nothing under it is an empty trace, and not seven pages with names.
fn is_lone_header(sample: &Sample, delimiter: Delimiter) -> bool {
    let [line] = &sample.lines[..] else {
        return false;
    };
    sample.coverage == Coverage::WholeTrace
        && delimiter.cells(line.raw).count() >= COLUMNS
        && header_agrees(sample, sample.heading(1), delimiter, HEADER_WORDS)
}

fn open(
    sample: &Sample,
    _: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let format = Msr::new(sample, names);
    Ok(open_lines(format, sample, RecordFields::ACCESSES))
}

struct Msr {
    delimiter: Delimiter,
    spaces: SpaceNumbers,
    /// The current record's host in lower case. Keeping the buffer spares an allocation a record.
    host: Vec<u8>,
}

impl Msr {
    fn new(sample: &Sample, names: &Arc<Names>) -> Self {
        Self {
            delimiter: Delimiter::of(sample),
            spaces: SpaceNumbers::new(names),
            host: Vec::new(),
        }
    }
}

impl LineFormat for Msr {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let expected = "an MSR record such as `1,hm,0,Write,9056014336,2048,2833`";
        let malformed = || RecordError::is_not(line, expected);
        let mut cells = self.delimiter.cells(line);
        let [_, host, disk, marker, offset, size, _] = next_n(&mut cells).ok_or_else(malformed)?;
        if host.is_empty() || cells.any(|extra| !extra.is_empty()) {
            return Err(malformed());
        }
        let kind = marker_kind(marker).ok_or_else(malformed)?;
        let disk = Digits::decimal(number::field(disk, 10, "a disk number")?);
        let offset = number::field(offset, 10, "an offset")?;
        let size = number::field(size, 10, "a size")?;
        self.host.clear();
        self.host.extend(host.iter().map(u8::to_ascii_lowercase));
        let space = self.spaces.number(&[&self.host, b"/", disk.as_bytes()])?;
        out.push_sized(offset, size, space, kind)
    }
}
