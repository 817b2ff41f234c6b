//! Signs that part of a typed string is no page.

use crate::formats::pages::evidence::spelling::doubt_markers;
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::is_punctuation;

/// A doubt about the `words` that `text` has been cut into.
pub fn doubt_words(text: &str, words: &[&[u8]]) -> Option<String> {
    doubt_markers(words)
        .or_else(|| doubt_odd_word(words))
        .or_else(|| doubt_commas(text))
}

/// A doubt about a string with a page a character.
pub fn doubt_characters(characters: &[&[u8]], radix_is_given: bool) -> Option<String> {
    let has_digit = characters
        .iter()
        .any(|character| character[0].is_ascii_digit());
    if radix_is_given && has_digit {
        let doubt = "each character is read as a page, in spite of --radix; if it is one address, \
                     give --format addresses";
        return Some(doubt.to_owned());
    }
    doubt_markers(characters).or_else(|| doubt_odd_word(characters))
}

fn doubt_odd_word(words: &[&[u8]]) -> Option<String> {
    let odd = if words.iter().any(|word| number::looks_numeric(word)) {
        odd_among_numbers(words)
    } else {
        odd_among_names(words)
    };
    Some(format!(
        "{} is read as a page; if it is meant to be, say so with --format pages",
        quote(odd?)
    ))
}

fn odd_among_numbers<'a>(words: &[&'a [u8]]) -> Option<&'a [u8]> {
    // NumPy prints every whole float with a point at its end.
    let all_have_points = words.iter().all(|word| word.ends_with(b"."));
    let is_odd =
        |word: &&[u8]| !number::looks_numeric(word) || (word.ends_with(b".") && !all_have_points);
    words.iter().copied().find(is_odd)
}

fn odd_among_names<'a>(words: &[&'a [u8]]) -> Option<&'a [u8]> {
    let length = |word: &[u8]| String::from_utf8_lossy(word).chars().count();
    let letters = words.iter().filter(|word| length(word) == 1).count();
    let are_mostly_letters = 2 * letters > words.len();
    let is_odd = |word: &&[u8]| {
        let has_syntax =
            word.ends_with(b".") || word.iter().any(|byte| b"(){}[]*=\"".contains(byte));
        let is_long = are_mostly_letters && length(word) > 2;
        has_syntax || is_long || is_punctuation(word) || joins_numbers(word)
    };
    words.iter().copied().find(is_odd)
}

fn joins_numbers(word: &[u8]) -> bool {
    let parts: Vec<_> = word.split(|byte| b"-:|/".contains(byte)).collect();
    parts.len() > 1 && parts.iter().all(|part| number::digits(part, 10).is_some())
}

fn doubt_commas(text: &str) -> Option<String> {
    let numbers: Vec<_> = text.split_whitespace().map(str::as_bytes).collect();
    let has_thousands = numbers.len() > 1
        && text.contains(',')
        && numbers.iter().all(|word| number::is_grouped(word));
    let doubt = "its commas are read as separators; if they mark thousands, remove them";
    has_thousands.then(|| doubt.to_owned())
}
