//! The output of `perf script -F comm,pid,tid,time,event,addr`. Each process is its own address
//! space.
//!
//! Plain `perf script` prints the instruction pointer where the address would be, and is refused.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Heading, Line, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::number;
use crate::text::words::{contains_ignoring_case, next_n, reads_as_heading};

pub const SPEC: FormatSpec = FormatSpec {
    name: "perf",
    binary: false,
    recognise,
    open,
};

const HOW_TO_RECORD: &str = "record with `perf record -e page-faults -c 1 -d`, and print with \
                             `perf script -F comm,pid,tid,time,event,addr`";

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    if sample.bytes.starts_with(b"PERFILE2") {
        let message = format!("this is perf's binary file; {HOW_TO_RECORD}");
        return Recognition::Refuse(FormatError(message));
    }
    let mut first_lines = sample.lines.iter().take(8);
    Recognition::yes_if(
        sample.is_text && first_lines.any(|line| has_time_and_event(line.text)),
        "its lines have the process, time and event of `perf script`",
    )
}

fn open(
    sample: &Sample,
    _: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let events: Vec<_> = sample
        .lines
        .iter()
        .filter_map(|line| parse_event(line.text))
        .collect();
    if !sample.lines.is_empty() && events.iter().all(|event| event.address == 0) {
        return Err(FormatError(format!(
            "{} gives no data address (plain `perf script` prints the instruction pointer); \
             {HOW_TO_RECORD}",
            sample.quote_first_line()
        )));
    }
    let is_page_fault = |event: &Event| contains_ignoring_case(event.name, b"fault");
    let warning = if events.iter().any(is_page_fault) {
        "perf records page faults, so this is a trace of misses and not of all references"
    } else {
        "perf records samples, so this trace holds only some of the references"
    };
    let format = Perf {
        spaces: SpaceNumbers::new(names),
    };
    Ok(open_lines(format, sample, RecordFields::ADDRESSES).with_warnings([warning.to_owned()]))
}

fn words(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

fn is_decimal(word: &[u8]) -> bool {
    number::digits(word, 10).is_some()
}

/// True if a word is like `355.105261:`, with a decimal point or a decimal comma.
fn is_time(word: &[u8]) -> bool {
    let Some(time) = word.strip_suffix(b":") else {
        return false;
    };
    let mut parts = time.split(|byte| matches!(byte, b'.' | b','));
    let Some([seconds, fraction]) = next_n(&mut parts) else {
        return false;
    };
    is_decimal(seconds) && is_decimal(fraction) && parts.next().is_none()
}

/// True if a line has perf's time and event, whatever follows them. A period may lie between them.
fn has_time_and_event(line: &[u8]) -> bool {
    let is_event = |word: &[u8]| word.ends_with(b":") && word[0].is_ascii_alphabetic();
    let after_time = words(line).skip_while(|word| !is_time(word)).skip(1);
    after_time.take(2).any(is_event)
}

struct Event<'a> {
    pid: &'a [u8],
    name: &'a [u8],
    address: u64,
}

/// Parses a line from the right, since a command's name may hold spaces.
fn parse_event(line: &[u8]) -> Option<Event<'_>> {
    let mut words = words(line).rev().peekable();
    let address = number::parse(words.next()?, 16)?;
    let name = words.next()?.strip_suffix(b":")?;
    let _period = words.next_if(|word| is_decimal(word));
    if !is_time(words.next()?) {
        return None;
    }
    let _cpu = words.next_if(|word| word.starts_with(b"["));
    let pid_and_tid = words.next()?;
    let pid = pid_and_tid.split(|&byte| byte == b'/').next()?;
    if pid != b"-1" && !is_decimal(pid) {
        return None;
    }
    Some(Event { pid, name, address })
}

struct Perf {
    spaces: SpaceNumbers,
}

impl LineFormat for Perf {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let Some(event) = parse_event(line) else {
            let expected = "a line of `perf script -F comm,pid,tid,time,event,addr`";
            return Err(RecordError::is_not(line, expected));
        };
        let kind = if contains_ignoring_case(event.name, b"store") {
            Kind::Write
        } else {
            Kind::Read
        };
        let space = self.spaces.number(&[event.pid])?;
        out.push(event.address, space, kind);
        Ok(())
    }

    /// A record opens with a word, as a title does. Its time keeps a damaged record from passing
    /// for a title.
    fn heading(&mut self, sample: &Sample) -> Heading {
        let is_title = |line: &&Line| reads_as_heading(line.text) && !words(line.text).any(is_time);
        let titles = sample.top().iter().take_while(is_title).count();
        sample.heading(titles)
    }
}
