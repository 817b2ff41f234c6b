//! Reference strings from the command line.

use std::sync::Arc;

use super::detect::{self, Decision};
use super::formats::pages;
use super::sample::Sample;
use super::text::{number, trim};
use super::{Format, Names, ReadOptions};

/// The string as a file of one page a line, and how to read that. A string has no header, and may mix numbers and names.
pub fn decide(
    text: &str,
    options: &ReadOptions,
    names: &Arc<Names>,
) -> Result<(Vec<u8>, Decision), String> {
    if options
        .format
        .is_some_and(|format| format != Format::PAGES && format != Format::ADDRESSES)
    {
        let decision = detect::decide(
            &Sample::new("", text.as_bytes(), true, true),
            options,
            names,
        )?;
        return Ok((text.into(), decision));
    }
    let mut words: Vec<&[u8]> = pages::words(text.as_bytes()).collect();
    let is_address =
        |word: &&[u8]| number::after_0x(word).is_some() && number::parse(word, 16).is_some();
    let are_addresses = !words.is_empty() && words.iter().all(is_address);
    let format = options.format.unwrap_or(if are_addresses {
        Format::ADDRESSES
    } else {
        Format::PAGES
    });
    let mut evidence = "a string of separate words";
    if words == [trim(text.as_bytes())] && !are_addresses && format == Format::PAGES {
        evidence = "a string with a page a character";
        let characters = text
            .char_indices()
            .map(|(at, c)| trim(&text.as_bytes()[at..at + c.len_utf8()]));
        words = characters
            .filter(|character| !character.is_empty())
            .collect();
    }
    // Quotation marks keep `#` and `*` from being taken for comments.
    let file: Vec<u8> = words
        .iter()
        .flat_map(|word| [b"\"", *word, b"\"\n"].concat())
        .collect();
    let radix = options.radix.unwrap_or(10);
    let opened = if format == Format::PAGES {
        let named = words
            .iter()
            .any(|word| !number::looks_numeric(word) && number::parse(word, radix).is_none());
        pages::open_inline(
            if named {
                pages::Notation::Names
            } else {
                pages::Notation::Numbers(radix)
            },
            names,
        )
    } else {
        (format.spec().open)(&Sample::new("", &file, true, true), options, names)?
    };
    // On one line, an error's place is line 1, as the user sees it.
    let separator = if format == Format::PAGES { b' ' } else { b'\n' };
    let file = file
        .into_iter()
        .map(|byte| if byte == b'\n' { separator } else { byte })
        .collect();
    Ok((
        file,
        Decision {
            format,
            evidence: evidence.to_owned(),
            opened,
        },
    ))
}
