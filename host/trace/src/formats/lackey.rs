//! The log of `valgrind --tool=lackey --trace-mem=yes`: `I  0401ab70,3`, ` S 1fff000d38,8`.
//!
//! `M` loads and stores one place, and is one write. Valgrind's own lines start `==PID==` or `--PID--`. The program's
//! output may be mixed in, even in front of a record on the same line.

use pagemata_sdk::Kind;

use crate::decoder::{FormatSpec, Verdict};
use crate::sample::{Heading, Sample};
use crate::text::{LineFormat, number, open_lines, quote, swar, trim, unquote};
use crate::{Accesses, ProgramExit, ReadOptions, RecordFields, Recording};

pub const SPEC: FormatSpec = FormatSpec {
    name: "lackey",
    binary: false,
    recognise,
    open: |sample, _, _| {
        Ok(open_lines(
            Lackey::default(),
            sample,
            RecordFields::ACCESSES,
        ))
    },
};

fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    let lines = || sample.lines.iter().map(|line| line.text);
    if lines()
        .filter_map(message)
        .any(|(_, text)| text.starts_with(b"Lackey"))
    {
        return Verdict::Yes("it has the banner of valgrind's lackey".to_owned());
    }
    let records = lines().filter(|line| record(line).is_some()).count();
    Verdict::when(
        records > 0 && 2 * records >= sample.lines.len(),
        "its lines are like `I  0401ab70,3`",
    )
}

#[derive(Default)]
struct Lackey {
    /// The process that wrote the banner.
    pid: Option<u64>,
    forked: bool,
    /// Whether that process has written its closing lines.
    closed: bool,
    foreign_lines: u64,
    recording: Recording,
}

#[inline]
fn kind(marker: u8) -> Option<Kind> {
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

/// The kind and the rest, if the line opens with a marker and a space.
fn marked(line: &[u8]) -> Option<(Kind, &[u8])> {
    match line {
        [marker, b' ' | b'\t', rest @ ..] => Some((kind(marker.to_ascii_uppercase())?, trim(rest))),
        _ => None,
    }
}

fn record(line: &[u8]) -> Option<(Kind, u64, u64)> {
    let (kind, rest) = marked(unquote(line))?;
    let mut parts = rest.split(|byte| matches!(byte, b',' | b';')).map(trim);
    let (address, size) = (
        number::parse(parts.next()?, 16)?,
        number::digits(parts.next()?, 10)?,
    );
    parts.all(<[u8]>::is_empty).then_some((kind, address, size))
}

/// A record exactly as lackey writes it, after output of the program's that had no line end.
fn record_after_output(line: &[u8]) -> Option<(Kind, u64, u64)> {
    let address = memchr::memrchr(b' ', line)? + 1;
    let start = address.checked_sub(3)?;
    let is_exact = matches!(
        line[start..address],
        [b'I', b' ', _] | [b' ', b'L' | b'S' | b'M', _]
    );
    let is_padded = line[address..]
        .iter()
        .take_while(|byte| byte.is_ascii_hexdigit())
        .count()
        >= 8;
    record(&line[start..]).filter(|_| is_exact && is_padded)
}

/// Whether a line that is no record was meant to be one.
fn is_damaged_record(line: &[u8]) -> bool {
    let resembles = |rest: &[u8]| {
        let word = rest.split(|&byte| byte == b' ').next().unwrap_or(rest);
        let is_all = word.len() == rest.len();
        (is_all && word.iter().any(u8::is_ascii_digit))
            || word.iter().take_while(|b| b.is_ascii_hexdigit()).count() >= 8
    };
    let address_and_size = |word: &[u8]| match word.iter().position(|&byte| byte == b',') {
        Some(comma) => {
            comma >= 8
                && number::digits(&word[..comma], 16)
                    .and(number::digits(&word[comma + 1..], 10))
                    .is_some()
        }
        None => false,
    };
    marked(line).is_some_and(|(_, rest)| resembles(rest))
        || matches!(line, [_, b' ', rest @ ..] if address_and_size(trim(rest)))
}

/// The process and the text of one of valgrind's own lines.
fn message(line: &[u8]) -> Option<(u64, &[u8])> {
    let fence = line
        .get(..2)
        .filter(|fence| matches!(*fence, b"==" | b"--" | b"**"))?;
    let length = memchr::memmem::find(&line[2..], fence)?;
    // --time-stamp=yes puts the time before the process.
    let pid = line[2..2 + length].rsplit(|&byte| byte == b' ').next()?;
    Some((number::digits(pid, 10)?, trim(&line[4 + length..])))
}

/// The words of a command in the banner, where a backslash keeps the next character within its word.
fn words(command: &str) -> Vec<String> {
    let (mut words, mut characters) = (vec![String::new()], command.chars());
    while let Some(character) = characters.next() {
        let last = words.len() - 1;
        match character {
            ' ' => words.push(String::new()),
            '\\' => words[last].extend(characters.next()),
            _ => words[last].push(character),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// A record as lackey writes it, with its length.
#[inline]
fn ordinary_line(line: &[u8; 32]) -> Option<(Kind, u64, u64, usize)> {
    // One of the first two bytes is the marker, and the other is a space.
    let kind = kind(line[0] ^ line[1] ^ b' ').filter(|_| (line[0] == b' ') | (line[1] == b' '))?;
    let mut address = swar::hexadecimal(swar::word_at(line, 3)).filter(|_| line[2] == b' ')?;
    let mut at = 11;
    while line[at] != b',' {
        address = address << 4 | u64::from(char::from(line[at]).to_digit(16).filter(|_| at < 19)?);
        at += 1;
    }
    let digit = |byte: u8| u64::from(byte - b'0');
    match line[at + 1..at + 4] {
        [ones @ b'1'..=b'9', b'\n', _] => Some((kind, address, digit(ones), at + 3)),
        [tens @ b'1'..=b'9', ones @ b'0'..=b'9', b'\n'] => {
            Some((kind, address, 10 * digit(tens) + digit(ones), at + 4))
        }
        _ => None,
    }
}

impl Lackey {
    fn note(&mut self, pid: u64, text: &[u8]) {
        if text.starts_with(b"Lackey") && self.pid.is_none() {
            self.pid = Some(pid);
        }
        if self.pid != Some(pid) {
            self.forked |= self.pid.is_some();
            return;
        }
        let text = String::from_utf8_lossy(text);
        let first_number = |text: &str| text.split_whitespace().next()?.parse().ok();
        if let Some(command) = text.strip_prefix("Command:") {
            self.recording.command = words(command).into_iter().map(Into::into).collect();
        } else if let Some(signal) =
            text.strip_prefix("Process terminating with default action of signal")
        {
            self.recording.exit = first_number(signal).map(ProgramExit::Signal);
            self.closed = true;
        } else if let Some(code) = text.strip_prefix("Exit code:") {
            self.recording.exit = self
                .recording
                .exit
                .or(first_number(code).map(ProgramExit::Code));
            self.closed = true;
        }
    }
}

impl LineFormat for Lackey {
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        if let Some((pid, text)) = message(line) {
            self.note(pid, text);
        } else if let Some((kind, address, size)) =
            record(line).or_else(|| record_after_output(line))
        {
            // An instruction that valgrind cannot decode has no length, but it was fetched.
            out.push_sized(address, size.max(1), 0, kind)?;
        } else if is_damaged_record(line) {
            return Err(format!(
                "{} is not a lackey record such as `I  0401ab70,3`",
                quote(line)
            ));
        } else if !line.starts_with(b"#") {
            self.foreign_lines += 1;
        }
        Ok(())
    }

    fn ordinary_lines(&mut self, bytes: &[u8], out: &mut Accesses) -> (usize, u64) {
        let (mut taken, before) = (0, out.len());
        while !out.is_full()
            && let Some((kind, address, size, length)) =
                bytes[taken..].first_chunk().and_then(ordinary_line)
            && out.push_sized(address, size, 0, kind).is_ok()
        {
            taken += length;
        }
        (taken, (out.len() - before) as u64)
    }

    /// A record may follow output that starts with `#`.
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        Some(trim(line)).filter(|line| !line.is_empty())
    }

    fn heading(&mut self, _: &Sample) -> Heading {
        Heading::default()
    }

    fn finish(&mut self) {
        self.recording.partial = self.pid.is_some() && !self.closed;
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.recording.partial {
            warnings.push(
                "the trace is partial: valgrind's closing lines are missing. The log was cut short, or the program \
                 called exec, as a wrapper script does; if so, record the real program"
                    .to_owned(),
            );
        }
        if self.forked {
            warnings.push(
                "several processes wrote this log, and their references cannot be told apart; record with \
                 --child-silent-after-fork=yes"
                    .to_owned(),
            );
        }
        if self.foreign_lines > 0 {
            warnings.push(format!(
                "lines that are no records were taken for the program's output: {}",
                self.foreign_lines
            ));
        }
        warnings
    }

    fn recording(&self) -> Recording {
        self.recording.clone()
    }
}
