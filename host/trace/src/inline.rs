//! Reference strings from the command line.
//!
//! A string differs from a file of pages in three ways. It has no header, it may mix numbers and
//! names, and if it is a single word then each character is a page.

use std::sync::Arc;

use crate::detect::{self, Decision};
use crate::error::FormatError;
use crate::formats::Format;
use crate::formats::pages;
use crate::formats::pages::notation::{Notation, is_number};
use crate::formats::pages::words::page_words;
use crate::names::Names;
use crate::options::ReadOptions;
use crate::sample::Sample;
use crate::text::number;
use crate::text::words::trim;

/// A reference string that has been rewritten as a file for a format's decoder.
pub struct InlineTrace {
    pub file: Vec<u8>,
    pub decision: Decision,
}

const SEPARATE_WORDS: &str = "a string of separate words";

pub fn open(
    text: &str,
    options: &ReadOptions,
    names: &Arc<Names>,
) -> Result<InlineTrace, FormatError> {
    let words: Vec<&[u8]> = page_words(text.as_bytes()).collect();
    let are_addresses = !words.is_empty() && words.iter().all(|word| is_address(word));
    let format = match options.format {
        Some(format) => format,
        None if are_addresses => Format::ADDRESSES,
        None => Format::PAGES,
    };

    if format == Format::ADDRESSES {
        return open_addresses(&words, options, names);
    }
    if format != Format::PAGES {
        let sample = Sample::of_whole_trace(text.as_bytes());
        return Ok(InlineTrace {
            file: text.into(),
            decision: detect::decide(&sample, options, names)?,
        });
    }
    let is_one_word = words == [trim(text.as_bytes())];
    if is_one_word && !are_addresses {
        let evidence = "a string with a page a character";
        Ok(open_pages(&characters(text), evidence, options, names))
    } else {
        Ok(open_pages(&words, SEPARATE_WORDS, options, names))
    }
}

fn is_address(word: &[u8]) -> bool {
    number::after_0x(word).is_some() && number::parse(word, 16).is_some()
}

/// The characters of `text` that are not blank.
fn characters(text: &str) -> Vec<&[u8]> {
    text.char_indices()
        .map(|(start, character)| &text.as_bytes()[start..start + character.len_utf8()])
        .map(trim)
        .filter(|character| !character.is_empty())
        .collect()
}

fn open_addresses(
    words: &[&[u8]],
    options: &ReadOptions,
    names: &Arc<Names>,
) -> Result<InlineTrace, FormatError> {
    let format = Format::ADDRESSES;
    let file = join_quoted(words, b'\n');
    let sample = Sample::of_whole_trace(&file);
    let decision = Decision {
        format,
        evidence: SEPARATE_WORDS.to_owned(),
        opened: (format.spec().open)(&sample, &options.format_options(), names)?,
    };
    Ok(InlineTrace { file, decision })
}

fn open_pages(
    words: &[&[u8]],
    evidence: &str,
    options: &ReadOptions,
    names: &Arc<Names>,
) -> InlineTrace {
    let radix = options.radix.unwrap_or(10);
    let notation = if words.iter().all(|word| is_number(word, radix)) {
        Notation::Numbers { radix }
    } else {
        Notation::Names
    };
    InlineTrace {
        // The pages stay on one line, so that an error is reported at line 1, as the user sees it.
        file: join_quoted(words, b' '),
        decision: Decision {
            format: Format::PAGES,
            evidence: evidence.to_owned(),
            opened: pages::open_without_heading(notation, names),
        },
    }
}

/// Writes each word in quotation marks, which keep `#` and `*` from being taken for comments.
fn join_quoted(words: &[&[u8]], separator: u8) -> Vec<u8> {
    let mut file = Vec::new();
    for word in words {
        file.push(b'"');
        file.extend_from_slice(word);
        file.push(b'"');
        file.push(separator);
    }
    file
}
