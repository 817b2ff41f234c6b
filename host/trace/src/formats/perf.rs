//! The output of `perf script -F comm,pid,tid,time,event,addr`. Each process is its own address space.
//!
//! Plain `perf script` prints the instruction pointer where the address would be, and is refused.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::decoder::{FormatSpec, OpenedDecoder, Verdict};
use crate::names::Spaces;
use crate::sample::{Heading, Sample};
use crate::text::{LineFormat, is_wordy, number, open_lines, quote};
use crate::{Accesses, Names, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "perf",
    binary: false,
    recognise,
    open,
};

const COMMANDS: &str = "record with `perf record -e page-faults -c 1 -d`, and print with \
                        `perf script -F comm,pid,tid,time,event,addr`";

fn words(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

fn is_time(word: &[u8]) -> bool {
    let mut parts = word
        .strip_suffix(b":")
        .unwrap_or(b"")
        .split(|byte| matches!(byte, b'.' | b','));
    parts
        .by_ref()
        .take(2)
        .filter(|part| number::digits(part, 10).is_some())
        .count()
        == 2
        && parts.next().is_none()
}

struct Event<'a> {
    pid: &'a [u8],
    name: &'a [u8],
    address: u64,
}

/// Reads from the right, since a command's name may hold spaces.
fn event(line: &[u8]) -> Option<Event<'_>> {
    let mut words = words(line).rev().peekable();
    let address = number::parse(words.next()?, 16)?;
    let name = words.next()?.strip_suffix(b":")?;
    let _period = words.next_if(|word| number::digits(word, 10).is_some());
    words.next().filter(|word| is_time(word))?;
    let _cpu = words.next_if(|word| word.starts_with(b"["));
    let pid = words.next()?.split(|&byte| byte == b'/').next()?;
    (pid == b"-1" || number::digits(pid, 10).is_some()).then_some(Event { pid, name, address })
}

/// Whether a line has perf's time and event, whatever follows them.
fn is_perf(line: &[u8]) -> bool {
    let is_event = |word: &[u8]| word.ends_with(b":") && word[0].is_ascii_alphabetic();
    words(line)
        .skip_while(|word| !is_time(word))
        .skip(1)
        .take(2)
        .any(is_event)
}

fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    if sample.bytes.starts_with(b"PERFILE2") {
        return Verdict::Refuse(format!("this is perf's binary file; {COMMANDS}"));
    }
    let fits = sample.is_text && sample.lines.iter().take(8).any(|line| is_perf(line.text));
    Verdict::when(
        fits,
        "its lines have the process, time and event of `perf script`",
    )
}

fn open(sample: &Sample, _: &ReadOptions, names: &Arc<Names>) -> Result<OpenedDecoder, String> {
    let events: Vec<_> = sample
        .lines
        .iter()
        .filter_map(|line| event(line.text))
        .collect();
    if !sample.lines.is_empty() && events.iter().all(|event| event.address == 0) {
        return Err(format!(
            "{} gives no data address (plain `perf script` prints the instruction pointer); {COMMANDS}",
            sample.opening()
        ));
    }
    let warning = if events.iter().any(|event| mentions(event.name, b"fault")) {
        "perf records page faults, so this is a trace of misses and not of all references"
    } else {
        "perf records samples, so this trace holds only some of the references"
    };
    Ok(open_lines(
        Perf {
            spaces: Spaces::new(names),
        },
        sample,
        RecordFields::ADDRESSES,
    )
    .warning([warning.to_owned()]))
}

fn mentions(event: &[u8], word: &[u8]) -> bool {
    event
        .windows(word.len())
        .any(|part| part.eq_ignore_ascii_case(word))
}

struct Perf {
    spaces: Spaces,
}

impl LineFormat for Perf {
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        let Event { pid, name, address } = event(line).ok_or_else(|| {
            format!(
                "{} is not a line of `perf script -F comm,pid,tid,time,event,addr`",
                quote(line)
            )
        })?;
        let kind = if mentions(name, b"store") {
            Kind::Write
        } else {
            Kind::Read
        };
        out.push(address, self.spaces.number(&[pid])?, kind);
        Ok(())
    }

    /// A record opens with a word too, so a damaged one must not pass for a title.
    fn heading(&mut self, sample: &Sample) -> Heading {
        let is_title = |line: &[u8]| is_wordy(line) && !words(line).any(is_time) && !is_perf(line);
        sample.heading(
            sample
                .top()
                .iter()
                .take_while(|line| is_title(line.text))
                .count(),
        )
    }
}
