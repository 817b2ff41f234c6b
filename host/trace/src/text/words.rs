//! Cutting lines into words, and the words that formats have in common.

use pagemata_sdk::Kind;

/// UTF-8's byte-order mark. Files that were joined end to end have one in the middle.
pub const BOM: &[u8] = b"\xef\xbb\xbf";

/// What is invisible at the edge of a word, apart from ASCII's spaces: the mark, a no-break and a zero-width space.
const INVISIBLE: [&[u8]; 3] = [BOM, b"\xc2\xa0", b"\xe2\x80\x8b"];

/// DOS programs end a text file with this.
const END_OF_FILE: &[u8] = b"\x1a";

#[inline]
pub fn trim(mut text: &[u8]) -> &[u8] {
    loop {
        text = text.trim_ascii();
        match text {
            END_OF_FILE => return b"",
            [] | [0..0x80] | [0..0x80, .., 0..0x80] => return text,
            _ => {}
        }
        match INVISIBLE.iter().find_map(|mark| {
            text.strip_prefix(*mark)
                .or_else(|| text.strip_suffix(*mark))
        }) {
            Some(shorter) => text = shorter,
            None => return text,
        }
    }
}

/// The text inside a pair of quotation marks, or all of it.
#[inline]
pub fn unquote(text: &[u8]) -> &[u8] {
    match trim(text) {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => trim(inner),
        text => text,
    }
}

/// A line without the space around it, unless it is blank, a `#` comment, or a spreadsheet's empty row.
#[inline]
pub fn content(line: &[u8]) -> Option<&[u8]> {
    let line = trim(line);
    let is_empty = line
        .iter()
        .all(|byte| matches!(byte, b',' | b';' | b'\t' | b' ' | b'"' | b'|'));
    (!is_empty && !is_comment(line)).then_some(line)
}

/// A spreadsheet's error values start with `#` too, and stand where a number was lost.
#[inline]
pub fn is_comment(text: &[u8]) -> bool {
    const ERRORS: [&[u8]; 7] = [
        b"#N/A", b"#REF!", b"#VALUE!", b"#NUM!", b"#DIV/0!", b"#NAME?", b"#NULL!",
    ];
    text.starts_with(b"#") && !ERRORS.iter().any(|error| text.starts_with(error))
}

/// The words between spaces, tabs, commas, semicolons and bars, without quotation marks, up to a `#` comment.
#[inline]
pub fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| matches!(byte, b' ' | b'\t' | b',' | b';' | b'|' | b'"'))
        .map(trim)
        .filter(|field| !field.is_empty())
        .take_while(|field| !is_comment(field))
}

/// Whether a line reads as a title or header, and not as a damaged record: it opens with no digit, holds no `0x`, and
/// has a word of three letters that is no hexadecimal number.
pub fn is_wordy(line: &[u8]) -> bool {
    let is_word = |run: &[u8]| run.len() >= 3 && !run.iter().all(u8::is_ascii_hexdigit);
    let mut runs = line.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    fields(line)
        .next()
        .is_some_and(|first| !first[0].is_ascii_digit())
        && !fields(line).any(|field| super::number::after_0x(field).is_some())
        && runs.any(is_word)
}

/// The kind that a marker stands for, in any case.
#[inline]
pub fn operation(word: &[u8]) -> Option<Kind> {
    let is = |names: &[&str]| {
        names
            .iter()
            .any(|name| word.eq_ignore_ascii_case(name.as_bytes()))
    };
    match word {
        [b'r' | b'R' | b'l' | b'L'] => Some(Kind::Read),
        [b'w' | b'W' | b's' | b'S' | b'm' | b'M'] => Some(Kind::Write),
        [b'i' | b'I'] => Some(Kind::Fetch),
        [b'0'..=b'9', ..] => None,
        _ if is(&["read", "load", "rd", "ld"]) => Some(Kind::Read),
        _ if is(&["write", "store", "modify", "wr", "st"]) => Some(Kind::Write),
        _ if is(&["fetch", "ifetch"]) => Some(Kind::Fetch),
        _ => None,
    }
}

/// A piece of a trace for a message: in backticks, short, and with nothing that a terminal would obey.
pub fn quote(text: &[u8]) -> String {
    const MOST: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(MOST)]);
    let escape = |c: char| {
        if matches!(c, '"' | '\'' | '\\') {
            c.to_string()
        } else {
            c.escape_debug().to_string()
        }
    };
    format!(
        "`{}{}`",
        shown.chars().map(escape).collect::<String>(),
        if text.len() > MOST { "…" } else { "" }
    )
}

/// The first `N` items, if there are that many.
#[inline]
pub fn leading<'a, const N: usize>(
    items: &mut impl Iterator<Item = &'a [u8]>,
) -> Option<[&'a [u8]; N]> {
    let mut taken: [&[u8]; N] = [b""; N];
    for slot in &mut taken {
        *slot = items.next()?;
    }
    Some(taken)
}
