//! fio's iolog: `FILE ACTION [OFFSET LENGTH]`, which version 3 puts behind a time.
//!
//! Offsets and lengths are in bytes. Each file is its own address space, and a trim is a free.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Heading, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::number;
use crate::text::words::{is_one_of, next_n, spaced_words, trim};

pub const SPEC: FormatSpec = FormatSpec {
    name: "fio",
    structure: Structure::Text,
    recognise,
    open,
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    Recognition::yes_if(
        banner(sample).is_some(),
        "it has the first line of fio's iolog",
    )
}

/// The index of the line that gives the version, and that version.
fn banner(sample: &Sample) -> Option<(usize, u64)> {
    let mut lines = sample.top().iter().enumerate();
    lines.find_map(|(index, line)| Some((index, version(line.text)?)))
}

fn version(line: &[u8]) -> Option<u64> {
    let [fio, version, number, iolog] = next_n(&mut spaced_words(line))?;
    let is_banner = is_one_of(fio, &["fio"])
        && is_one_of(version, &["version"])
        && is_one_of(iolog, &["iolog"]);
    number::digits(number, 10).filter(|_| is_banner)
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let earlier = options
        .earlier_choices
        .iter()
        .find_map(|choice| match *choice {
            SampleChoice::Version(version) => Some((0, version)),
            _ => None,
        });
    let Some((title_rows, version @ (2 | 3))) = banner(sample).or(earlier) else {
        return Err(FormatError(format!(
            "{} is not `fio version 2 iolog` or `fio version 3 iolog`",
            sample.quote_first_line()
        )));
    };
    let format = Fio {
        title_rows,
        has_times: version == 3,
        spaces: SpaceNumbers::new(names),
    };
    let opened = open_lines(format, sample, RecordFields::REQUESTS);
    Ok(opened.with_choices([SampleChoice::Version(version)]))
}

struct Fio {
    title_rows: usize,
    has_times: bool,
    spaces: SpaceNumbers,
}

/// Takes the last word off a line. Words are taken from the right, since a file's name may hold
/// spaces.
fn take_last_word<'a>(line: &mut &'a [u8]) -> Option<&'a [u8]> {
    let space = line.iter().rposition(u8::is_ascii_whitespace)?;
    let word = &line[space + 1..];
    *line = trim(&line[..space]);
    Some(word)
}

impl LineFormat for Fio {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        // fio adds each run to the end of the log, below a first line of its own.
        if let Some(version @ (2 | 3)) = version(line) {
            self.has_times = version == 3;
            return Ok(());
        }
        let malformed = || RecordError::is_not(line, "a line of fio such as `a.bin read 0 4096`");
        let mut file = line;
        if self.has_times {
            let time = spaced_words(line).next().unwrap_or_default();
            number::field(time, 10, "a time")?;
            file = trim(&line[time.len()..]);
        }
        let length = take_last_word(&mut file).ok_or_else(malformed)?;
        if is_one_of(length, &["add", "open", "close", "unlink"]) {
            return Ok(());
        }
        let offset = take_last_word(&mut file).ok_or_else(malformed)?;
        let action = take_last_word(&mut file).ok_or_else(malformed)?;
        let at = number::field(offset, 10, "an offset")?;
        let size = number::field(length, 10, "a length")?;

        if is_one_of(action, &["read"]) {
            out.push_sized(at, size, self.spaces.number(&[file])?, Kind::Read)
        } else if is_one_of(action, &["write"]) {
            out.push_sized(at, size, self.spaces.number(&[file])?, Kind::Write)
        } else if is_one_of(action, &["trim"]) {
            out.push_free(at, size, self.spaces.number(&[file])?)
        } else if is_one_of(action, &["sync", "datasync", "sync_file_range", "wait"]) {
            Ok(())
        } else {
            Err(RecordError::is_not(action, "an action of fio's"))
        }
    }

    fn heading(&mut self, sample: &Sample) -> Heading {
        sample.heading(self.title_rows)
    }
}
