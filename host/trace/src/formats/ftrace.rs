//! Linux's page-cache trace points, as ftrace, trace-cmd or perf print them:
//! `job-321 [000] 5.000001: mm_filemap_get_pages: dev=8:1 ino=3 ofs=8192-16383`.
//!
//! `get_pages`, `map_pages` and `fault` are references, and each file is its own address space. A
//! trace with none of them is read as its `add_to_page_cache` events, which are only the misses.

use std::sync::Arc;

use memchr::memmem;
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
use crate::text::words::spaced_words;

pub const SPEC: FormatSpec = FormatSpec {
    name: "ftrace",
    structure: Structure::Text,
    recognise,
    open,
};

/// The trace does not say how large the kernel's pages are.
const KERNEL_PAGE_BYTES: u64 = 4096;
const ONLY_MISSES: SampleChoice = SampleChoice::Dialect("each page that is added is a reference");

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    if sample
        .lines
        .iter()
        .any(|line| parse_event(line.text).is_some())
    {
        return Recognition::Yes("it has the kernel's mm_filemap events".to_owned());
    }
    let mut comments = sample.comments.iter();
    Recognition::yes_if(
        comments.any(|line| line.text.starts_with(b"# tracer:")),
        "it has ftrace's header",
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let events = sample
        .lines
        .iter()
        .filter_map(|line| parse_event(line.text));
    let events: Vec<_> = events.map(|(event, _)| event).collect();
    let reads_additions = if options.earlier_choices.is_empty() {
        events.contains(&Event::Addition) && !events.contains(&Event::Reference)
    } else {
        options.earlier_choices.contains(&ONLY_MISSES)
    };
    let format = Ftrace {
        reads_additions,
        spaces: SpaceNumbers::new(names),
        has_begun: false,
        has_lost_events: has_overrun(sample),
    };
    let fields = RecordFields {
        kinds: false,
        ..RecordFields::ACCESSES
    };
    let dialect = if reads_additions {
        ONLY_MISSES
    } else {
        SampleChoice::Dialect("get_pages, map_pages and fault are references")
    };
    Ok(open_lines(format, sample, fields).with_choices([dialect]))
}

/// True if the header says that the buffer holds fewer entries than were written to it.
fn has_overrun(sample: &Sample) -> bool {
    sample.comments.iter().any(|line| {
        let mut words = spaced_words(line.text);
        let counts = words
            .find(|word| word.ends_with(b"/entries-written:"))
            .and(words.next());
        let mut counts = counts.unwrap_or_default().split(|&byte| byte == b'/');
        let kept = counts.next();
        counts.next().is_some_and(|written| Some(written) != kept)
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Event {
    Reference,
    Addition,
    /// A page's removal is the kernel's own choice, and no free.
    Removal,
}

/// An event of the page cache, and the text of its fields.
fn parse_event(line: &[u8]) -> Option<(Event, &[u8])> {
    const PREFIX: &[u8] = b"mm_filemap_";
    let rest = &line[memmem::rfind(line, PREFIX)? + PREFIX.len()..];
    let colon = memchr::memchr(b':', rest)?;
    let event = match &rest[..colon] {
        b"get_pages" | b"map_pages" | b"fault" => Event::Reference,
        b"add_to_page_cache" => Event::Addition,
        b"delete_from_page_cache" => Event::Removal,
        _ => return None,
    };
    Some((event, &rest[colon + 1..]))
}

/// The value of a field, which the kernel writes as `ino=2` or as `ino 2`.
fn field<'a>(fields: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut words = spaced_words(fields).flat_map(|word| word.split(|&byte| byte == b'='));
    words.find(|word| *word == name.as_bytes())?;
    words.next()
}

/// The first byte that an event covers, and how many it does.
fn extent(fields: &[u8]) -> Option<(u64, u64)> {
    let mut offsets = field(fields, "ofs")?.splitn(2, |&byte| byte == b'-');
    let first = number::digits(offsets.next()?, 10)?;
    let size = match (offsets.next(), field(fields, "order")) {
        (Some(last), _) => number::digits(last, 10)?
            .checked_add(1)?
            .checked_sub(first)?,
        (None, Some(order)) => {
            KERNEL_PAGE_BYTES << number::digits(order, 10).filter(|&o| o < 32)?
        }
        (None, None) => KERNEL_PAGE_BYTES,
    };
    // A number that has been cut short would seldom be a whole page.
    let is_whole = (first | size).is_multiple_of(KERNEL_PAGE_BYTES);
    is_whole.then_some((first, size))
}

/// True if a line has a time such as `5.000001:`, and then an event's name.
fn is_other_event(line: &[u8]) -> bool {
    let is_time = |word: &[u8]| word.ends_with(b":") && word[0].is_ascii_digit();
    let mut after_time = spaced_words(line).skip_while(|word| !is_time(word)).skip(1);
    after_time.any(|word| word.ends_with(b":") || word.contains(&b'(') || word.starts_with(b"<"))
}

struct Ftrace {
    reads_additions: bool,
    spaces: SpaceNumbers,
    /// True after the first event, from where every line must be understood.
    has_begun: bool,
    has_lost_events: bool,
}

impl LineFormat for Ftrace {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let expected = "an event such as `mm_filemap_fault: dev=8:1 ino=2 ofs=4096`";
        let malformed = || RecordError::is_not(line, expected);
        let Some((event, fields)) = parse_event(line) else {
            let is_loss = line.starts_with(b"CPU") && memmem::find(line, b"EVENTS").is_some();
            self.has_lost_events |= is_loss;
            let is_in_stack = line.starts_with(b"=>");
            let is_known = !self.has_begun || is_loss || is_in_stack || is_other_event(line);
            return is_known.then_some(()).ok_or_else(malformed);
        };
        self.has_begun = true;
        match (event, self.reads_additions) {
            (Event::Reference, false) | (Event::Addition, true) => {}
            (Event::Reference, true) => {
                return Err(RecordError::new(
                    "this is a reference, but the trace began with only additions, which were read \
                     as its misses; pipe it through `grep -v add_to_page_cache`",
                ));
            }
            (Event::Addition | Event::Removal, _) => return Ok(()),
        }
        let device = field(fields, "dev").ok_or_else(malformed)?;
        let inode = field(fields, "ino").ok_or_else(malformed)?;
        let (at, size) = extent(fields).ok_or_else(malformed)?;
        let space = self.spaces.number(&[device, b"/", inode])?;
        out.push_sized(at, size, space, Kind::Read)
    }

    /// There is no heading to find, since `read_line` passes over what precedes the events.
    fn heading(&mut self, _: &Sample) -> Heading {
        Heading::default()
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.reads_additions {
            let warning = "it has only mm_filemap_add_to_page_cache, so this is a trace of misses \
                           and not of all references; from Linux 6.12, record \
                           mm_filemap_get_pages, _map_pages and _fault";
            warnings.push(warning.to_owned());
        }
        if self.has_lost_events {
            let warning = "the trace is partial: the kernel lost events; record with a larger \
                           buffer_size_kb";
            warnings.push(warning.to_owned());
        }
        warnings
    }

    fn why_empty(&self) -> Option<String> {
        let why = "no references; of ftrace's events, only mm_filemap_get_pages, _map_pages, \
                   _fault and _add_to_page_cache are read";
        Some(why.to_owned())
    }
}
