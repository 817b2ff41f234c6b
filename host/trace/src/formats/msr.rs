//! The MSR Cambridge traces: `Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime`, in bytes.
//!
//! The header is optional. Each disk of each host is its own address space, whatever the case of the host's name.

use std::sync::Arc;

use crate::decoder::{FormatSpec, Verdict};
use crate::names::Spaces;
use crate::sample::{Coverage, Sample};
use crate::text::{Delimiter, LineFormat, fits, leading, number, open_lines, operation, quote};
use crate::{Accesses, Names, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "msr",
    binary: false,
    recognise,
    open: |sample, _, names| {
        Ok(open_lines(
            Msr::new(sample, names),
            sample,
            RecordFields::ACCESSES,
        ))
    },
};

fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    let mut format = Msr::new(sample, &Arc::default());
    let heading = format.heading(sample);
    let labels = [(1, "host"), (2, "disk"), (4, "offset"), (5, "size")];
    // A header with nothing under it is an empty trace, and not seven pages with names.
    let is_lone_header = matches!(&sample.lines[..], [line] if format.delimiter.cells(line.raw).count() >= 7)
        && sample.coverage == Coverage::WholeTrace
        && sample.header_allows(sample.heading(1), format.delimiter, &labels);
    let fits = is_lone_header
        || (sample.header_allows(heading, format.delimiter, &labels) && fits(format, sample));
    Verdict::when(
        fits,
        "its rows are like `Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime`",
    )
}

struct Msr {
    delimiter: Delimiter,
    spaces: Spaces,
    host: Vec<u8>,
}

impl Msr {
    fn new(sample: &Sample, names: &Arc<Names>) -> Self {
        Self {
            delimiter: Delimiter::of(sample),
            spaces: Spaces::new(names),
            host: Vec::new(),
        }
    }
}

impl LineFormat for Msr {
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        let malformed = || {
            format!(
                "{} is not an MSR record such as `1,hm,0,Write,9056014336,2048,2833`",
                quote(line)
            )
        };
        let mut cells = self.delimiter.cells(line);
        let [_, host, disk, marker, offset, size, _] = leading(&mut cells).ok_or_else(malformed)?;
        let is_whole = !host.is_empty() && cells.all(<[u8]>::is_empty);
        let kind = operation(marker)
            .filter(|_| is_whole)
            .ok_or_else(malformed)?;
        let disk = number::Digits::of(number::field(disk, 10, "a disk number")?);
        let (offset, size) = (
            number::field(offset, 10, "an offset")?,
            number::field(size, 10, "a size")?,
        );
        self.host.clear();
        self.host.extend(host.iter().map(u8::to_ascii_lowercase));
        out.push_sized(
            offset,
            size,
            self.spaces.number(&[&self.host, b"/", disk.as_bytes()])?,
            kind,
        )
    }
}
