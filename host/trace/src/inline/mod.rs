//! Reference strings from the command line.
//!
//! A string differs from a file of pages. It has no header, it may mix numbers and names, it may
//! have a textbook's punctuation, and if it is a single word then each character is a page.

mod doubts;

use std::sync::Arc;

use crate::detect::{Decision, Detector};
use crate::error::FormatError;
use crate::formats::Format;
use crate::formats::pages;
use crate::formats::pages::notation::{Notation, is_number};
use crate::formats::pages::words::page_words;
use crate::formats::spec::{FormatOptions, Recognition};
use crate::inline::doubts::{doubt_characters, doubt_words};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::number;
use crate::text::words::{JOINERS, trim, without_enclosure};

/// A reference string that has been rewritten as a file for a format's decoder.
pub struct InlineTrace {
    pub file: Vec<u8>,
    pub decision: Decision,
}

const SEPARATE_WORDS: &str = "a string of separate words";

pub fn open(
    text: &str,
    detector: &Detector,
    names: &Arc<Names>,
) -> Result<InlineTrace, FormatError> {
    let named = detector.options.format;
    let options = &detector.format_options();
    let sample = Sample::of_whole_trace(text.as_bytes());
    if named.is_some() && options.holds.is_none() {
        return Ok(InlineTrace {
            file: text.into(),
            decision: detector.decide(&sample, names)?,
        });
    }

    let pages = without_enclosure(without_label(text));
    let (words, evidence) = split(pages);
    if named.is_none()
        && words.iter().any(|word| !number::looks_numeric(word))
        && let Recognition::Yes(evidence) = Format::LIST.recognise(&sample, options)
    {
        return open_as(Format::LIST, text.into(), evidence, options, names);
    }
    let has_0x = |word: &&[u8]| number::after_0x(word).is_some() && is_address(word);
    let all_have_0x = !words.is_empty() && words.iter().all(has_0x);
    let are_addresses = match (named, options.radix) {
        (Some(format), _) => format == Format::ADDRESSES,
        (None, Some(_)) if words.len() > 1 => words.iter().all(|word| is_address(word)),
        (None, _) => all_have_0x,
    };
    if are_addresses {
        return open_as(
            Format::ADDRESSES,
            join(&words, b'\n'),
            evidence,
            options,
            names,
        );
    }

    let is_one_word = words == [trim(pages.as_bytes())];
    if !is_one_word || all_have_0x {
        let doubt = doubt_words(pages, &words).filter(|_| named.is_none());
        return Ok(open_pages(&words, evidence, doubt, options, names));
    }
    let evidence = "a string with a page a character".to_owned();
    let characters = characters(pages);
    let doubt = doubt_characters(&characters, options.radix.is_some()).filter(|_| named.is_none());
    Ok(open_pages(&characters, evidence, doubt, options, names))
}

fn is_address(word: &[u8]) -> bool {
    number::parse(word, 16).is_some() || number::parse(word, 2).is_some()
}

/// A string without a label such as `Reference string:`.
fn without_label(text: &str) -> &str {
    let is_label = |label: &str| {
        let is_words = label
            .chars()
            .all(|character| character.is_alphabetic() || character == ' ');
        is_words && label.chars().count() > 2
    };
    match text.split_once(": ") {
        Some((label, rest)) if is_label(label) && !rest.contains(':') => rest,
        _ => text,
    }
}

/// The pages of a string, and what shows that they are.
fn split(text: &str) -> (Vec<&[u8]>, String) {
    // One full stop between numbers is a fraction's.
    let full_stop = (text.matches('.').count() > 1).then_some(&".");
    for joiner in JOINERS.iter().chain(full_stop) {
        let parts: Vec<_> = text.split(joiner).map(str::trim).collect();
        let is_page = |part: &&str| !part.is_empty() && part.chars().all(char::is_alphanumeric);
        // In `3 -2`, the dash is a sign.
        let has_sign = text.contains(" -") && !text.contains(" - ") && *joiner == "-";
        if parts.len() > 1 && parts.iter().all(is_page) && !has_sign {
            let words = parts.into_iter().map(str::as_bytes).collect();
            return (words, format!("a string with `{joiner}` between its pages"));
        }
    }
    let words = page_words(text.as_bytes()).collect();
    (words, SEPARATE_WORDS.to_owned())
}

/// The characters of `text` that are not blank.
fn characters(text: &str) -> Vec<&[u8]> {
    text.char_indices()
        .map(|(start, character)| &text.as_bytes()[start..start + character.len_utf8()])
        .map(trim)
        .filter(|character| !character.is_empty())
        .collect()
}

fn open_as(
    format: Format,
    file: Vec<u8>,
    evidence: String,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<InlineTrace, FormatError> {
    let opened = (format.spec().open)(&Sample::of_whole_trace(&file), options, names)?;
    let decision = Decision {
        format,
        evidence,
        opened,
    };
    Ok(InlineTrace { file, decision })
}

fn open_pages(
    words: &[&[u8]],
    evidence: String,
    doubt: Option<String>,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> InlineTrace {
    let radix = options.radix.unwrap_or(10);
    let notation = if words.iter().all(|word| is_number(word, radix)) {
        Notation::of(words, options.radix)
    } else {
        Notation::Names
    };
    let notation = Notation::of_first_part(options).unwrap_or(notation);
    InlineTrace {
        // The pages stay on one line, so that an error is reported at line 1, as the user sees it.
        file: join(words, b' '),
        decision: Decision {
            format: Format::PAGES,
            evidence,
            opened: pages::open_without_heading(notation, names).with_doubts(doubt),
        },
    }
}

/// Puts a word with punctuation in quotation marks, which keep `#` and `*` from being taken for
/// comments.
fn join(words: &[&[u8]], separator: u8) -> Vec<u8> {
    let mut file = Vec::new();
    for word in words {
        let is_plain = word.iter().all(u8::is_ascii_alphanumeric);
        let mark: &[u8] = if is_plain { b"" } else { b"\"" };
        file.extend([mark, word, mark, &[separator]].concat());
    }
    file
}
