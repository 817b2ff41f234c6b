//! The output of `perf script -F comm,pid,tid,time,event,addr`. Each process is its own address
//! space.
//!
//! Plain `perf script` prints the instruction pointer where the address would be, and is refused.

use std::collections::BTreeSet;
use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::{Names, SpaceNumbers};
use crate::sample::{Heading, Line, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::number;
use crate::text::words::{contains_ignoring_case, next_n, reads_as_heading, spaced_words};

pub const SPEC: FormatSpec = FormatSpec {
    name: "perf",
    structure: Structure::Text,
    recognise,
    open,
};

const HOW_TO_RECORD: &str = "record with `perf record -e page-faults -c 1 -d`, and print with \
                             `perf script -F comm,pid,tid,time,event,addr`";

/// The kernel's half of the address space starts here on 64-bit machines.
const KERNEL_START: u64 = 0xffff << 48;

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let mut first_lines = sample.lines.iter().take(8);
    if !sample.is_text || !first_lines.any(|line| has_time_and_event(line.text)) {
        return Recognition::No;
    }
    let events = sampled_events(sample);
    let is_in_kernel = |event: &&Event| event.is_page_fault() && event.address >= KERNEL_START;
    if 100 * events.iter().filter(is_in_kernel).count() > events.len() {
        return Recognition::Contradicted {
            finding: "its page faults are at kernel addresses, so it has the field `ip` where \
                      `addr` should be"
                .to_owned(),
            advice: HOW_TO_RECORD.to_owned(),
        };
    }
    Recognition::Yes("its lines have the process, time and event of `perf script`".to_owned())
}

fn sampled_events<'a>(sample: &Sample<'a>) -> Vec<Event<'a>> {
    let lines = sample.lines.iter();
    lines.filter_map(|line| parse_event(line.text)).collect()
}

fn open(
    sample: &Sample,
    _: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let events = sampled_events(sample);
    if !sample.lines.is_empty() && events.iter().all(|event| event.address == 0) {
        return Err(FormatError(format!(
            "{} lacks the process or the data address, or has more fields (plain `perf script` \
             prints the instruction pointer); {HOW_TO_RECORD}",
            sample.quote_first_line()
        )));
    }
    let format = Perf {
        spaces: SpaceNumbers::new(names),
        has_page_faults: events.iter().any(Event::is_page_fault),
    };
    Ok(open_lines(format, sample, RecordFields::ADDRESSES).with_doubts(doubts(&events)))
}

/// The signs that `perf script` was given other fields than it should have been.
fn doubts(events: &[Event]) -> Vec<String> {
    let mut findings = Vec::new();
    if events.iter().any(|event| !event.has_thread) {
        findings.push(
            "it has one id where `pid/tid` should be, and each id is read as a process, though a \
             lone id is often a thread's",
        );
    }
    // A page seldom faults twice at one address, and an instruction often does.
    let faults = events.iter().filter(|event| event.is_page_fault());
    let places: Vec<_> = faults.map(|event| (event.pid, event.address)).collect();
    let mostly_repeat = 4 * BTreeSet::from_iter(&places).len() < 3 * places.len();
    let is_timer = |event: &Event| {
        let timers: [&[u8]; 3] = [b"clock", b"cycles", b"instructions"];
        timers
            .iter()
            .any(|name| contains_ignoring_case(event.name, name))
    };
    if mostly_repeat || events.iter().any(is_timer) {
        findings.push("its addresses look like the field `ip`, where `addr` should be");
    }
    let with_advice = |finding| format!("{finding}; {HOW_TO_RECORD}");
    findings.into_iter().map(with_advice).collect()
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
    let after_time = spaced_words(line).skip_while(|word| !is_time(word)).skip(1);
    after_time.take(2).any(is_event)
}

struct Event<'a> {
    pid: &'a [u8],
    /// True if a thread's id follows the process's.
    has_thread: bool,
    name: &'a [u8],
    address: u64,
}

impl Event<'_> {
    fn is_page_fault(&self) -> bool {
        contains_ignoring_case(self.name, b"fault")
    }
}

/// Parses a line from the right, since a command's name may hold spaces.
fn parse_event(line: &[u8]) -> Option<Event<'_>> {
    let mut words = spaced_words(line).rev().peekable();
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
    Some(Event {
        pid,
        has_thread: pid.len() < pid_and_tid.len(),
        name,
        address,
    })
}

struct Perf {
    spaces: SpaceNumbers,
    has_page_faults: bool,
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

    fn warnings(&self) -> Vec<String> {
        let warning = if self.has_page_faults {
            "perf records page faults, so this is a trace of misses and not of all references"
        } else {
            "perf records samples, so this trace holds only some of the references"
        };
        vec![warning.to_owned()]
    }

    /// A record opens with a word, as a title does. Its time keeps a damaged record from passing
    /// for a title.
    fn heading(&mut self, sample: &Sample) -> Heading {
        let is_title =
            |line: &&Line| reads_as_heading(line.text) && !spaced_words(line.text).any(is_time);
        let titles = sample.top().iter().take_while(is_title).count();
        sample.heading(titles)
    }
}
