//! The log of `valgrind --tool=lackey --trace-mem=yes`: `I  0401ab70,3` and ` S 1fff000d38,8`.
//!
//! `M` loads and stores one address, and is one write. Valgrind's own lines start `==PID==` or
//! `--PID--`. The program's output may be mixed in, even in front of a record on the same line.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use pagemata_base::{ProgramExit, Recording};
use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::RecordError;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::sample::{Heading, Sample};
use crate::text::lines::{LineFormat, LinesRead, open_lines};
use crate::text::number;
use crate::text::swar;
use crate::text::words::{fields, trim, unquote};

pub const SPEC: FormatSpec = FormatSpec {
    name: "lackey",
    structure: Structure::Text,
    recognise,
    open: |_, _, _| Ok(open_log()),
};

/// A log is read in the same way whatever it starts with.
pub fn open_log() -> OpenedDecoder {
    let no_sample = Sample::of_whole_trace(&[]);
    open_lines(Lackey::default(), &no_sample, RecordFields::ACCESSES)
}

/// Lackey pads an address with zeros to this many digits.
const PADDED_DIGITS: usize = 8;

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let mut records = 0;
    for line in &sample.lines {
        if parse_message(line.text).is_some_and(|message| message.is_banner()) {
            return Recognition::Yes("it has the banner of valgrind's lackey".to_owned());
        }
        if parse_record(line.text).is_some() {
            records += 1;
        }
    }
    Recognition::yes_if(
        records > 0 && 2 * records >= sample.lines.len(),
        "its lines are like `I  0401ab70,3`",
    )
}

#[derive(Default)]
struct Lackey {
    /// The process that wrote the banner.
    pid: Option<u64>,
    /// True if another process has written to the log too.
    has_forked: bool,
    /// True if the first process has written its closing lines.
    is_closed: bool,
    /// How many lines were taken for the program's output.
    output_lines: u64,
    recording: Recording,
}

impl Lackey {
    /// Notes what one of valgrind's own lines says of the program.
    fn read_message(&mut self, message: &Message) {
        const FATAL_SIGNAL: &[u8] = b"Process terminating with default action of signal";

        if self.pid.is_none() && message.is_banner() {
            self.pid = Some(message.pid);
        }
        let Some(pid) = self.pid else {
            return;
        };
        if message.pid != pid {
            self.has_forked = true;
            return;
        }
        let text = message.text;
        if let Some(command) = text.strip_prefix(b"Command:") {
            self.recording.command = split_command(command);
        } else if let Some(signal) = text.strip_prefix(FATAL_SIGNAL) {
            self.recording.exit = first_number(signal).map(ProgramExit::Signal);
            self.is_closed = true;
        } else if text.starts_with(b"Exit code:") {
            // The code says nothing, since lackey prints 0 however the program ended.
            self.is_closed = true;
        }
    }
}

impl LineFormat for Lackey {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        if let Some(message) = parse_message(line) {
            self.read_message(&message);
        } else if let Some(record) = parse_record(line).or_else(|| record_after_output(line)) {
            // An instruction that valgrind cannot decode has no length, but it was fetched.
            out.push_sized(record.address, record.size.max(1), 0, record.kind)?;
        } else if is_damaged_record(line) {
            let expected = "a lackey record such as `I  0401ab70,3`";
            return Err(RecordError::is_not(line, expected));
        } else if !line.starts_with(b"#") {
            self.output_lines += 1;
        }
        Ok(())
    }

    fn read_ordinary_lines(&mut self, bytes: &[u8], out: &mut Accesses) -> LinesRead {
        LinesRead::each(bytes, out, |bytes, out| {
            let (record, length) = parse_ordinary_line(bytes.first_chunk()?)?;
            // `read_line` meets the same error, and reports it.
            out.push_sized(record.address, record.size, 0, record.kind)
                .ok()?;
            Some(length)
        })
    }

    /// No line is a comment, since a record may follow output that starts with `#`.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let line = trim(line);
        if line.is_empty() { None } else { Some(line) }
    }

    /// There is no heading to find, since `read_line` reads the banner.
    fn heading(&mut self, _: &Sample) -> Heading {
        Heading::default()
    }

    fn finish(&mut self) {
        self.recording.partial = self.pid.is_some() && !self.is_closed;
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.recording.partial {
            let warning = "the trace is partial: valgrind's closing lines are missing. The log was \
                           cut short, or the program called exec, as a wrapper script does; if so, \
                           record the real program";
            warnings.push(warning.to_owned());
        }
        if self.has_forked {
            let warning = "several processes wrote this log, and their references cannot be told \
                           apart; record with --child-silent-after-fork=yes";
            warnings.push(warning.to_owned());
        }
        if self.output_lines > 0 {
            warnings.push(format!(
                "lines that are no records were taken for the program's output: {}",
                self.output_lines
            ));
        }
        warnings
    }

    fn recording(&self) -> Recording {
        self.recording.clone()
    }
}

struct Record {
    kind: Kind,
    address: u64,
    size: u64,
}

/// This uses a table, because a branch on the marker is hard to predict.
#[inline]
fn kind_of(marker: u8) -> Option<Kind> {
    const KINDS: [Option<Kind>; 256] = {
        let mut kinds = [None; 256];
        kinds[b'I' as usize] = Some(Kind::Fetch);
        kinds[b'L' as usize] = Some(Kind::Read);
        kinds[b'S' as usize] = Some(Kind::Write);
        kinds[b'M' as usize] = Some(Kind::Write);
        kinds
    };
    KINDS[usize::from(marker)]
}

/// Parses a record exactly as lackey writes it, with a size from 1 to 99. Returns the record and
/// the length of its line.
#[inline]
fn parse_ordinary_line(line: &[u8; 32]) -> Option<(Record, usize)> {
    const ADDRESS_START: usize = 3;

    // One of the first two bytes is the marker, and the other is a space. Which is which is hard to
    // predict, so neither step branches on that.
    let kind = kind_of(line[0] ^ line[1] ^ b' ')?;
    let has_space = (line[0] == b' ') | (line[1] == b' ');
    if !has_space || line[2] != b' ' {
        return None;
    }

    let mut address = swar::hexadecimal(swar::word_at(line, ADDRESS_START))?;
    let mut end = ADDRESS_START + PADDED_DIGITS;
    while line[end] != b',' {
        if end >= ADDRESS_START + 16 {
            return None;
        }
        let digit = char::from(line[end]).to_digit(16)?;
        address = address << 4 | u64::from(digit);
        end += 1;
    }

    let digit = |byte: u8| u64::from(byte - b'0');
    let (size, length) = match line[end + 1..end + 4] {
        [ones @ b'1'..=b'9', b'\n', _] => (digit(ones), end + 3),
        [tens @ b'1'..=b'9', ones @ b'0'..=b'9', b'\n'] => {
            (10 * digit(tens) + digit(ones), end + 4)
        }
        _ => return None,
    };
    let record = Record {
        kind,
        address,
        size,
    };
    Some((record, length))
}

/// Splits a line that opens with a marker and a space into its kind and the rest.
fn split_marker(line: &[u8]) -> Option<(Kind, &[u8])> {
    let [marker, b' ' | b'\t', rest @ ..] = line else {
        return None;
    };
    let kind = kind_of(marker.to_ascii_uppercase())?;
    Some((kind, trim(rest)))
}

/// Parses a record, even one that an editor or a spreadsheet has saved again.
fn parse_record(line: &[u8]) -> Option<Record> {
    let (kind, rest) = split_marker(unquote(line))?;
    let mut parts = rest.split(|byte| matches!(byte, b',' | b';')).map(trim);
    let address = number::parse(parts.next()?, 16)?;
    let size = number::digits(parts.next()?, 10)?;
    if parts.any(|extra| !extra.is_empty()) {
        return None;
    }
    Some(Record {
        kind,
        address,
        size,
    })
}

/// Finds a record exactly as lackey writes it, after output of the program's that had no line end.
fn record_after_output(line: &[u8]) -> Option<Record> {
    let address_start = memchr::memrchr(b' ', line)? + 1;
    let record_start = address_start.checked_sub(3)?;
    let has_exact_marker = matches!(
        line[record_start..address_start],
        [b'I', b' ', _] | [b' ', b'L' | b'S' | b'M', _]
    );
    if !has_exact_marker || !starts_with_padded_address(&line[address_start..]) {
        return None;
    }
    parse_record(&line[record_start..])
}

fn starts_with_padded_address(text: &[u8]) -> bool {
    text.first_chunk::<PADDED_DIGITS>()
        .is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
}

/// True if a line that is no record was meant to be one, and is not the program's output.
fn is_damaged_record(line: &[u8]) -> bool {
    has_damaged_address_or_size(line) || has_damaged_marker(line)
}

fn has_damaged_address_or_size(line: &[u8]) -> bool {
    let Some((_, rest)) = split_marker(line) else {
        return false;
    };
    let is_one_word = !rest.contains(&b' ');
    (is_one_word && rest.iter().any(u8::is_ascii_digit)) || starts_with_padded_address(rest)
}

fn has_damaged_marker(line: &[u8]) -> bool {
    let [_marker, b' ', rest @ ..] = line else {
        return false;
    };
    let rest = trim(rest);
    let Some(comma) = memchr::memchr(b',', rest) else {
        return false;
    };
    comma >= PADDED_DIGITS
        && number::digits(&rest[..comma], 16).is_some()
        && number::digits(&rest[comma + 1..], 10).is_some()
}

/// One of valgrind's own lines.
struct Message<'a> {
    pid: u64,
    text: &'a [u8],
}

impl Message<'_> {
    fn is_banner(&self) -> bool {
        self.text.starts_with(b"Lackey")
    }
}

fn parse_message(line: &[u8]) -> Option<Message<'_>> {
    let (fence, rest) = line.split_at_checked(2)?;
    if !matches!(fence, b"==" | b"--" | b"**") {
        return None;
    }
    let closing_fence = memchr::memmem::find(rest, fence)?;
    // `--time-stamp=yes` puts the time before the process.
    let pid = rest[..closing_fence].rsplit(|&byte| byte == b' ').next()?;
    Some(Message {
        pid: number::digits(pid, 10)?,
        text: trim(&rest[closing_fence + fence.len()..]),
    })
}

fn first_number(text: &[u8]) -> Option<i32> {
    number::digits(fields(text).next()?, 10)?.try_into().ok()
}

/// Splits the command in the banner, where a backslash keeps the next byte within its word.
fn split_command(command: &[u8]) -> Vec<OsString> {
    let mut words = Vec::new();
    let mut word = Vec::new();
    let mut bytes = command.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            b' ' => words.push(std::mem::take(&mut word)),
            b'\\' => word.extend(bytes.next()),
            _ => word.push(byte),
        }
    }
    words.push(word);
    words.retain(|word| !word.is_empty());
    words.into_iter().map(OsString::from_vec).collect()
}
