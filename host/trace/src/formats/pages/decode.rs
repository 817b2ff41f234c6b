//! Reads pages a word at a time, so that a line may be of any length.

use std::sync::Arc;

use pagemata_sdk::Kind;

use super::Notation;
use crate::decoder::{DecodeError, Decoder, RecordPosition};
use crate::input::InputBuffer;
use crate::sample::Heading;
use crate::text::{BOM, LineCounter, is_comment, line_end, swar, trim, unquote};
use crate::{Accesses, Names, limits};

#[inline]
pub fn is_separator(byte: u8) -> bool {
    matches!(
        byte,
        b'\n' | b'\r' | b' ' | b'\t' | b',' | b';' | 0x0b | 0x0c
    )
}

/// The length of the word at the front of `bytes`, if its end is in sight. Quotation marks hold separators in.
fn word_length(bytes: &[u8]) -> Option<usize> {
    let mut from = if bytes.starts_with(BOM) { BOM.len() } else { 0 };
    if bytes.get(from) == Some(&b'"') {
        from += 1 + memchr::memchr3(b'"', b'\n', b'\r', &bytes[from + 1..])?;
    }
    bytes[from..]
        .iter()
        .position(|&byte| is_separator(byte))
        .map(|length| from + length)
}

/// The page that a word stands for, without its quotation marks or the bracket of a printed list. It may be empty.
fn bare(word: &[u8]) -> &[u8] {
    let page = match trim(word) {
        b"*" => b"",
        [b'[', rest @ ..] if !rest.contains(&b']') => rest,
        [rest @ .., b']'] if !rest.contains(&b'[') => rest,
        word => word,
    };
    unquote(page)
}

/// The pages of one line.
pub fn words(mut line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let raw = std::iter::from_fn(move || {
        line = &line[line.iter().position(|&byte| !is_separator(byte))?..];
        let word;
        (word, line) = line.split_at(word_length(line).unwrap_or(line.len()));
        Some(word)
    });
    raw.take_while(|word| !is_comment(trim(word)))
        .map(bare)
        .filter(|word| !word.is_empty())
}

pub struct Pages {
    counter: LineCounter,
    notation: Notation,
    names: Arc<Names>,
}

impl Pages {
    pub fn new(heading: Heading, notation: Notation, names: Arc<Names>) -> Self {
        Self {
            counter: LineCounter::below(heading),
            notation,
            names,
        }
    }

    /// Consumes one separator, comment or word. False if its end has yet to arrive.
    fn step(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<bool, DecodeError> {
        let bytes = input.bytes();
        match bytes.first() {
            None => return Ok(false),
            Some(b'\n' | b'\r') => self.counter.end_line(input),
            Some(&byte) if is_separator(byte) => input.consume(1),
            Some(_) => {
                let mut found = word_length(bytes);
                let in_comment = is_comment(trim(&bytes[..found.unwrap_or(bytes.len())]));
                let (mut what, mut limit) = ("word", limits::NAME_BYTES + 2);
                if in_comment {
                    (found, what, limit) = (line_end(bytes), "comment", limits::LINE_BYTES);
                }
                let length = found.unwrap_or(bytes.len());
                if length > limit {
                    return Err(self.counter.too_long(
                        what,
                        bytes,
                        if in_comment {
                            limit
                        } else {
                            limits::NAME_BYTES
                        },
                    ));
                }
                let word = if in_comment {
                    b""
                } else {
                    bare(&bytes[..length])
                };
                if found.is_none()
                    && !input.is_complete()
                    && !(word.is_empty() && input.stop().is_some())
                {
                    return Ok(false);
                }
                let page = (!word.is_empty())
                    .then(|| self.notation.page(word, &self.names))
                    .transpose();
                input.consume(length);
                if let Some(page) =
                    page.map_err(|cause| DecodeError::bad_record(self.counter.place(), cause))?
                {
                    out.push(page, 0, Kind::Read);
                }
            }
        }
        Ok(true)
    }
}

impl Decoder for Pages {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        self.counter.resume(input);
        loop {
            if self.notation == Notation::Numbers(10) {
                let run = ordinary_numbers(input.bytes(), out.spare_positions());
                input.consume(run.bytes);
                out.commit_positions(run.pages);
                self.counter.line += run.lines;
            }
            if out.is_full() || !self.step(input, out)? {
                return Ok(());
            }
        }
    }

    fn place(&self, _: &InputBuffer) -> RecordPosition {
        self.counter.place()
    }
}

#[derive(Default)]
struct Run {
    bytes: usize,
    pages: usize,
    lines: u64,
}

/// Reads plain decimal numbers until anything else comes, or until `bytes` or `pages` nearly runs out.
///
/// The separators of 64 bytes are found at once, so that no number has to wait for the length of the one before it.
fn ordinary_numbers(bytes: &[u8], pages: &mut [u64]) -> Run {
    let mut run = Run::default();
    while let Some(block) = bytes[run.bytes..].first_chunk::<BLOCK>()
        && let Some(slots) = pages[run.pages..].first_chunk_mut::<32>()
    {
        let mut separators =
            swar::non_digits(block.first_chunk().expect("a block has 64 bytes and more"));
        let (mut start, mut count) = (0, 0);
        while separators != 0 {
            let end = separators.trailing_zeros() as usize;
            let digits = end - start;
            // The masks change nothing. They spare the bounds checks.
            if block[end] == b'\n' && (1..=8).contains(&digits) {
                slots[count & 31] = swar::decimal(swar::word_at(block, start & 63), digits);
                count += 1;
                run.lines += 1;
            } else if is_separator(block[end])
                && (block[end] != b'\r' || block[end + 1] == b'\n')
                && let Some(page) = long_decimal(block, start & 63, digits)
            {
                if digits > 0 {
                    slots[count & 31] = page;
                    count += 1;
                }
                run.lines += u64::from(block[end] == b'\n');
            } else {
                break;
            }
            start = end + 1;
            separators &= separators - 1;
        }
        run.bytes += start;
        run.pages += count;
        if separators != 0 || start == 0 {
            break;
        }
    }
    run
}

/// The 64 bytes that are searched at once, and room to load words from the last of them.
const BLOCK: usize = 64 + 24;

#[inline]
fn long_decimal(block: &[u8; BLOCK], start: usize, digits: usize) -> Option<u64> {
    const EIGHT_DIGITS: u64 = 100_000_000;
    let part = |offset: usize, digits| swar::decimal(swar::word_at(block, start + offset), digits);
    match digits {
        0 => Some(0),
        1..=8 => Some(part(0, digits)),
        9..=16 => Some(part(0, digits - 8) * EIGHT_DIGITS + part(digits - 8, 8)),
        17..=20 => {
            let low = part(digits - 16, 8) * EIGHT_DIGITS + part(digits - 8, 8);
            part(0, digits - 16)
                .checked_mul(EIGHT_DIGITS * EIGHT_DIGITS)?
                .checked_add(low)
        }
        _ => None,
    }
}
