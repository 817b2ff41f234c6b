//! Cuts text into the words that stand for pages.

use crate::text::words::{BOM, is_comment, trim, unquote};

#[inline]
pub fn is_separator(byte: u8) -> bool {
    matches!(
        byte,
        b'\n' | b'\r' | b' ' | b'\t' | b',' | b';' | 0x0b | 0x0c
    )
}

/// The length of the word at the front of `bytes`, if its end is in sight. Inside quotation marks,
/// only a line end separates.
#[inline]
pub fn word_length(bytes: &[u8]) -> Option<usize> {
    let mut from = if bytes.starts_with(BOM) { BOM.len() } else { 0 };
    if bytes.get(from) == Some(&b'"') {
        from += 1 + memchr::memchr3(b'"', b'\n', b'\r', &bytes[from + 1..])?;
    }
    let distance = bytes[from..].iter().position(|&byte| is_separator(byte))?;
    Some(from + distance)
}

/// A word without its quotation marks, or the bracket of a printed list. The result is empty if the
/// word stands for no page.
#[inline]
pub fn strip_punctuation(word: &[u8]) -> &[u8] {
    let page = match trim(word) {
        b"*" => b"",
        [b'[', rest @ ..] if !rest.contains(&b']') => rest,
        [rest @ .., b']'] if !rest.contains(&b'[') => rest,
        word => word,
    };
    unquote(page)
}

/// The pages of one line, as they are written. None of them is empty.
pub fn page_words(mut line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = std::iter::from_fn(move || {
        let start = line.iter().position(|&byte| !is_separator(byte))?;
        line = &line[start..];
        let length = word_length(line).unwrap_or(line.len());
        line.split_off(..length)
    });
    words
        .take_while(|word| !is_comment(trim(word)))
        .map(strip_punctuation)
        .filter(|word| !word.is_empty())
}
