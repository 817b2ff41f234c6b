//! Signs, in how words are written, that they are no pages: punctuation, markers, addresses or
//! comments.

use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::Survey;
use crate::formats::spec::Recognition;
use crate::sample::Sample;
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::{is_one_of, is_punctuation};

/// Objects to names among which a typed string's punctuation would count as pages.
pub fn object_to_punctuation(words: &[&[u8]]) -> Option<Recognition> {
    let [first, second, .., last] = words else {
        return None;
    };
    let repeats = words.iter().filter(|word| word == &second).count();
    let is_joiner = is_punctuation(second) && !is_punctuation(first);
    let finding = if is_joiner && 5 * repeats >= 2 * words.len() {
        format!("{} stands between the pages", quote(second))
    } else if let Some(name) = last.strip_suffix(b".")
        && words.contains(&name)
    {
        format!("a full stop follows the last page, {}", quote(name))
    } else {
        return None;
    };
    Some(Recognition::Contradicted {
        finding,
        advice: "remove that, or pass the text with -s".to_owned(),
    })
}

pub fn doubt(sample: &Sample, survey: &Survey, words: &[&[u8]]) -> Option<String> {
    let doubt = match survey.notation {
        Notation::Names => doubt_markers(words)
            .or_else(|| doubt_names(words))
            .or_else(|| doubt_mixture(survey, words)),
        Notation::Numbers { .. } => doubt_numbers(words),
        Notation::Signed => None,
    };
    doubt.or_else(|| doubt_comments(sample))
}

/// A doubt, if the numbers look like addresses.
fn doubt_numbers(words: &[&[u8]]) -> Option<String> {
    let first = quote(words.first()?);
    let is_binary = |word: &&[u8]| word.len() >= 8 && word.iter().all(|byte| b"01".contains(byte));
    let is_padded = |word: &&[u8]| word.len() >= 8 && number::is_zero_padded(word);
    let (reason, radix) = if words.iter().all(is_binary) {
        ("they look binary".to_owned(), "2")
    } else if words.iter().all(is_padded) {
        ("they are padded".to_owned(), "16 or --radix 10")
    } else {
        let numbers = words.iter().filter_map(|word| number::decimal(word));
        let alignment = number::common_alignment(numbers)?;
        (
            format!("the first ones are all multiples of {alignment}"),
            "10",
        )
    };
    Some(format!(
        "numbers such as {first} are read as pages, though {reason}; if they are addresses, give \
         --radix {radix}, and if not, say so with --format pages"
    ))
}

/// A doubt, if the names all look like something else.
fn doubt_names(words: &[&[u8]]) -> Option<String> {
    let first = quote(words.first()?);
    let is_tag = |word: &&[u8]| word.starts_with(b"<") && word.ends_with(b">");
    let is_hexadecimal = |word: &&[u8]| word.len() >= 3 && number::is_bare_hexadecimal(word);
    let with_digits = words
        .iter()
        .filter(|word| word.iter().any(u8::is_ascii_digit));

    let advice = if words.iter().all(is_tag) {
        "if it is XML, save the pages as a list"
    } else if words.iter().all(|word| is_assemblers_hexadecimal(word)) {
        "if they are hexadecimal addresses, write them with 0x"
    } else if words.iter().all(is_hexadecimal) && 2 * with_digits.count() > words.len() {
        "if they are hexadecimal addresses, give --radix 16"
    } else {
        return None;
    };
    Some(format!(
        "words such as {first} are read as names; {advice}, and if not, say so with --format pages"
    ))
}

/// True for `1A3Fh`, `$1A3F` or `32'h1A3F`.
fn is_assemblers_hexadecimal(word: &[u8]) -> bool {
    let digits = match (word, memchr::memmem::find(word, b"'h")) {
        ([digits @ .., b'h' | b'H'] | [b'$', digits @ ..], _) => digits,
        (_, Some(index)) => &word[index + 2..],
        (_, None) => return false,
    };
    digits.len() >= 3 && number::is_bare_hexadecimal(digits)
}

/// A doubt, if lines hold both numbers and words, or if a long word precedes single letters.
fn doubt_mixture(survey: &Survey, words: &[&[u8]]) -> Option<String> {
    let numbers = words.iter().filter(|word| number::looks_numeric(word));
    let has_many_numbers = 4 * numbers.count() >= words.len();
    let letters = words.iter().filter(|word| word.len() == 1);
    let opens_with_label = matches!(survey.body.first()?[..], [label, _, ..] if label.len() > 2);
    let has_labelled_letters = opens_with_label && 2 * letters.count() > words.len();

    let is_mixed = (has_many_numbers || has_labelled_letters) && !survey.has_one_word_a_line();
    let doubt = "it mixes words of different sorts, and each is read as a page; if only some are \
                 pages, remove the others, and if all are, say so with --format pages";
    is_mixed.then(|| doubt.to_owned())
}

/// A doubt, if every name has a marker beside it or in it, as in `R A W B` or `R(A) W(B)`.
pub fn doubt_markers(words: &[&[u8]]) -> Option<String> {
    let is_marker = |word: &&[u8]| is_one_of(word, &["r", "w", "read", "write"]);
    let are_markers_from = |start: usize| words.iter().skip(start).step_by(2).all(is_marker);
    let alternate = words.len() >= 4 && are_markers_from(0) != are_markers_from(1);

    let is_read = |word: &&[u8]| matches!(word, [b'r' | b'R', b'(' | b'[' | b':', _, ..]);
    let is_write = |word: &&[u8]| matches!(word, [b'w' | b'W', b'(' | b'[' | b':', _, ..]);
    let are_prefixed =
        words.iter().any(is_write) && words.iter().all(|word| is_read(word) || is_write(word));

    let doubt = "markers such as R and W are read as pages, or as part of them; if the pages are \
                 numbers, give --format list, with --radix 16 for hexadecimal addresses, and if \
                 they are names, write a table and give --column and --op-column";
    (alternate || are_prefixed).then(|| doubt.to_owned())
}

/// Names such as hashtags and colours start with `#`.
fn doubt_comments(sample: &Sample) -> Option<String> {
    let is_one_word = |text: &[u8]| {
        text.get(1).is_some_and(u8::is_ascii_alphanumeric)
            && !text.iter().any(u8::is_ascii_whitespace)
    };
    let comments = sample.comments.iter().map(|line| line.text);
    let words: Vec<_> = comments.filter(|text| is_one_word(text)).collect();
    (words.len() > 1).then(|| {
        format!(
            "lines such as {} are passed over as comments; if they are pages, give --format lines",
            quote(words[0])
        )
    })
}
