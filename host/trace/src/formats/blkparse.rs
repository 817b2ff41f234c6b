//! The text of `blkparse`: `8,16 0 1 0.000000000 321 Q R 2048 + 8 [job]`.
//!
//! A request passes through many events, and only Q, its arrival, is a reference. Positions and
//! sizes count sectors. Each device is its own address space, and a discard is a free.

use std::sync::Arc;

use crate::access::{RecordFields, SECTOR_BYTES};
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::formats::table::operations::{Operation, rwbs};
use crate::limits;
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Heading, Line, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::number;
use crate::text::words::{next_n, spaced_words};

pub const SPEC: FormatSpec = FormatSpec {
    name: "blkparse",
    structure: Structure::Text,
    recognise,
    open,
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    // blkparse first names a file for each CPU.
    let lines = sample
        .lines
        .iter()
        .filter(|line| !names_input_file(line.text));
    let is_event = |line: &Line| Event::take(&mut spaced_words(line.text)).is_some();
    Recognition::yes_if(
        lines.take(limits::HEADING_LINES).any(is_event),
        "its lines have the device, CPU, sequence, time, process and action of blkparse",
    )
}

fn open(
    sample: &Sample,
    _: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let format = Blkparse {
        spaces: SpaceNumbers::new(names),
        in_events: false,
        has_queued: false,
    };
    Ok(open_lines(format, sample, RecordFields::REQUESTS))
}

fn names_input_file(line: &[u8]) -> bool {
    line.starts_with(b"Input file")
}

/// The fields that open every event.
struct Event<'a> {
    device: &'a [u8],
    action: &'a [u8],
    rwbs: &'a [u8],
}

impl<'a> Event<'a> {
    fn take(words: &mut impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let [device, cpu, sequence, time, pid, action, rwbs] = next_n(words)?;
        let is_decimal = |word: &[u8]| number::digits(word, 10).is_some();
        let is_two_numbers = |word: &[u8], mark: u8| {
            let mut parts = word.splitn(2, |&byte| byte == mark);
            next_n::<2>(&mut parts).is_some_and(|parts| parts.into_iter().all(is_decimal))
        };
        let is_event = is_two_numbers(device, b',')
            && [cpu, sequence, pid].into_iter().all(is_decimal)
            && is_two_numbers(time, b'.')
            && action.len() <= 2
            && action.iter().all(u8::is_ascii_alphabetic);
        is_event.then_some(Self {
            device,
            action,
            rwbs,
        })
    }
}

struct Blkparse {
    spaces: SpaceNumbers,
    /// True between an event and the closing summary, where every line must be understood.
    in_events: bool,
    has_queued: bool,
}

impl LineFormat for Blkparse {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let expected = "a line of blkparse such as `8,16 0 1 0.0 321 Q R 2048 + 8 [job]`";
        let malformed = || RecordError::is_not(line, expected);
        let mut words = spaced_words(line);
        let Some(event) = Event::take(&mut words) else {
            let opens_summary = line.starts_with(b"CPU")
                || line.starts_with(b"Total")
                || line.starts_with(b"Throughput");
            self.in_events &= !opens_summary;
            let is_remark = !self.in_events || names_input_file(line);
            return if is_remark && !line[0].is_ascii_digit() {
                Ok(())
            } else {
                Err(malformed())
            };
        };
        self.in_events = true;
        if !event.action.eq_ignore_ascii_case(b"Q") {
            return Ok(());
        }
        self.has_queued = true;
        let operation = rwbs(event.rwbs).ok_or_else(malformed)?;
        // Every line ends in its process, so one that does not has been cut.
        if !line.ends_with(b"]") {
            return Err(malformed());
        }
        // A flush has no sectors, and nor has a command that is passed through to the device.
        let Some([sector, b"+", sectors]) = next_n(&mut words) else {
            let mut rest = spaced_words(line).skip(7);
            let has_no_data = rest.next().is_some_and(|word| word.starts_with(b"["))
                || rest
                    .next()
                    .is_some_and(|word| matches!(word, [b'(' | b'[', ..]));
            return has_no_data.then_some(()).ok_or_else(malformed);
        };
        let at = number::in_bytes(sector, 10, SECTOR_BYTES, "a sector")?;
        let size = number::in_bytes(sectors, 10, SECTOR_BYTES, "a count of sectors")?;
        let space = self.spaces.number(&[event.device])?;
        match operation {
            Operation::Reference(kind) => out.push_sized(at, size, space, kind),
            Operation::Discard => out.push_free(at, size, space),
            Operation::Nothing => Ok(()),
        }
    }

    /// There is no heading to find, since `read_line` passes over what precedes the events.
    fn heading(&mut self, _: &Sample) -> Heading {
        Heading::default()
    }

    fn why_empty(&self) -> Option<String> {
        let why = "no references, since it has no Q events; record with `blktrace -a queue`";
        (!self.has_queued).then(|| why.to_owned())
    }
}
