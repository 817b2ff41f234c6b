//! Cuts lines into words, and knows the words that formats have in common.

use pagemata_sdk::Kind;

use crate::text::number;

/// UTF-8's byte-order mark. Files that were joined end to end have one in the middle.
pub const BOM: &[u8] = b"\xef\xbb\xbf";
const NO_BREAK_SPACE: &[u8] = b"\xc2\xa0";
const ZERO_WIDTH_SPACE: &[u8] = b"\xe2\x80\x8b";
/// DOS programs end a text file with this.
const END_OF_FILE: &[u8] = b"\x1a";

/// The index of the first line end. LF, CRLF and a lone CR each end a line.
#[inline]
pub fn line_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}

/// `text` without the white space and the invisible characters at either end.
#[inline]
pub fn trim(mut text: &[u8]) -> &[u8] {
    loop {
        text = text.trim_ascii();
        match text {
            END_OF_FILE => return b"",
            // No invisible character starts or ends with an ASCII byte.
            [] | [0..0x80] | [0..0x80, .., 0..0x80] => return text,
            _ => {}
        }
        match strip_invisible(text) {
            Some(shorter) => text = shorter,
            None => return text,
        }
    }
}

/// Removes one invisible character from either end of `text`, if it has one there.
#[inline]
fn strip_invisible(text: &[u8]) -> Option<&[u8]> {
    for invisible in [BOM, NO_BREAK_SPACE, ZERO_WIDTH_SPACE] {
        if let Some(rest) = text.strip_prefix(invisible) {
            return Some(rest);
        }
        if let Some(rest) = text.strip_suffix(invisible) {
            return Some(rest);
        }
    }
    None
}

/// The text inside a pair of quotation marks, or all of it if there is no pair. It is trimmed.
#[inline]
pub fn unquote(text: &[u8]) -> &[u8] {
    match trim(text) {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => trim(inner),
        text => text,
    }
}

/// A line without the space around it, unless it is blank, a `#` comment, or a spreadsheet's empty
/// row.
#[inline]
pub fn content(line: &[u8]) -> Option<&[u8]> {
    let line = trim(line);
    let is_empty = line
        .iter()
        .all(|byte| matches!(byte, b',' | b';' | b'\t' | b' ' | b'"' | b'|'));
    if is_empty || is_comment(line) {
        return None;
    }
    Some(line)
}

/// True if `text` starts a `#` comment. A spreadsheet's error values start with `#` too, but they
/// stand where a number was lost, and must be reported.
#[inline]
pub fn is_comment(text: &[u8]) -> bool {
    const SPREADSHEET_ERRORS: [&[u8]; 7] = [
        b"#N/A", b"#REF!", b"#VALUE!", b"#NUM!", b"#DIV/0!", b"#NAME?", b"#NULL!",
    ];
    text.starts_with(b"#")
        && !SPREADSHEET_ERRORS
            .iter()
            .any(|error| text.starts_with(error))
}

/// The words between spaces, tabs, commas, semicolons and bars, without quotation marks, up to a
/// `#` comment.
#[inline]
pub fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| matches!(byte, b' ' | b'\t' | b',' | b';' | b'|' | b'"'))
        .map(trim)
        .filter(|field| !field.is_empty())
        .take_while(|field| !is_comment(field))
}

/// The words between spaces and tabs, for a format whose words may hold commas.
#[inline]
pub fn spaced_words(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
}

/// The next `N` items, if there are that many.
#[inline]
pub fn next_n<'a, const N: usize>(
    items: &mut impl Iterator<Item = &'a [u8]>,
) -> Option<[&'a [u8]; N]> {
    let mut taken: [&[u8]; N] = [b""; N];
    for slot in &mut taken {
        *slot = items.next()?;
    }
    Some(taken)
}

/// True if a line reads as a title or a header, and not as a damaged record. Such a line opens with
/// no digit, holds no `0x`, and has a word of three or more letters that is no hexadecimal number.
pub fn reads_as_heading(line: &[u8]) -> bool {
    let Some(first) = fields(line).next() else {
        return false;
    };
    if first[0].is_ascii_digit() || fields(line).any(|field| number::after_0x(field).is_some()) {
        return false;
    }
    line.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic())
        .any(|letters| letters.len() >= 3 && !letters.iter().all(u8::is_ascii_hexdigit))
}

/// The kind of access that a marker such as `R` or `store` stands for, in any case.
#[inline]
pub fn marker_kind(word: &[u8]) -> Option<Kind> {
    match word {
        [b'r' | b'R' | b'l' | b'L'] => Some(Kind::Read),
        [b'w' | b'W' | b's' | b'S' | b'm' | b'M'] => Some(Kind::Write),
        [b'i' | b'I'] => Some(Kind::Fetch),
        // Many of the words that are asked about are numbers, which need none of the tests below.
        [b'0'..=b'9', ..] => None,
        _ if is_one_of(word, &["read", "load", "rd", "ld"]) => Some(Kind::Read),
        _ if is_one_of(word, &["write", "store", "modify", "wr", "st"]) => Some(Kind::Write),
        _ if is_one_of(word, &["fetch", "ifetch"]) => Some(Kind::Fetch),
        _ => None,
    }
}

/// True if `word` is one of `names`, in any case.
#[inline]
pub fn is_one_of(word: &[u8], names: &[&str]) -> bool {
    names
        .iter()
        .any(|name| word.eq_ignore_ascii_case(name.as_bytes()))
}

#[inline]
pub fn contains_ignoring_case(text: &[u8], part: &[u8]) -> bool {
    text.windows(part.len())
        .any(|candidate| candidate.eq_ignore_ascii_case(part))
}

/// What people type between the pages of a reference string, besides spaces and commas. A mark
/// comes before any that is part of it.
pub const JOINERS: &[&str] = &[
    "-->", "->", "=>", "→", "--", "-", "–", "—", "|", ">", "/", "&", ":",
];

/// A reference string without the full stop that ends it, or the brackets or quotation marks around
/// it.
pub fn without_enclosure(text: &str) -> &str {
    let text = text.trim();
    let could_end_page = |last: char| last.is_alphanumeric() || ")]} ".contains(last);
    let sentence = text
        .strip_suffix('.')
        .filter(|rest| rest.ends_with(could_end_page));
    let text = sentence.unwrap_or(text);
    for (open, close) in [('(', ')'), ('{', '}'), ('<', '>'), ('"', '"')] {
        if let Some(inner) = text
            .strip_prefix(open)
            .and_then(|rest| rest.strip_suffix(close))
            && !inner.contains([open, close])
            && (open != '"' || inner.contains(','))
        {
            return inner;
        }
    }
    text
}

/// True if a word has no letter or digit, in any script or encoding.
pub fn is_punctuation(word: &[u8]) -> bool {
    str::from_utf8(word).is_ok_and(|word| !word.contains(char::is_alphanumeric))
}

/// True for a line that is drawn under a table's header, such as `|---|---:|`.
#[inline]
pub fn is_rule(line: &[u8]) -> bool {
    line.iter()
        .all(|byte| matches!(byte, b'-' | b'=' | b'+' | b'|' | b':' | b' ' | b'\t'))
        && line
            .iter()
            .filter(|byte| matches!(byte, b'-' | b'='))
            .count()
            >= 3
}
