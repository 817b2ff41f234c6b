//! Signs, in how words are written, that some of them are no pages.

use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::Survey;
use crate::formats::spec::Recognition;
use crate::sample::{Coverage, Sample};
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::marker_kind;

/// Objects to names among which a typed string's punctuation would count as pages.
pub fn object_to_punctuation(words: &[&[u8]]) -> Option<Recognition> {
    let [first, second, _, ..] = words else {
        return None;
    };
    let is_mark = |word: &[u8]| {
        !String::from_utf8_lossy(word).contains(|character: char| {
            character.is_alphanumeric() || character == char::REPLACEMENT_CHARACTER
        })
    };
    let marks = words.iter().filter(|word| word == &second).count();
    let finding = if is_mark(second) && !is_mark(first) && 5 * marks >= 2 * words.len() {
        format!("{} stands between the pages", quote(second))
    } else if let Some(name) = words.last()?.strip_suffix(b".")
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
    let first = quote(words.first()?);
    let doubt = match survey.notation {
        Notation::Names => doubt_names(survey, words, &first),
        Notation::Numbers { .. } => doubt_numbers(sample, words, &first),
        Notation::Signed => None,
    };
    doubt.or_else(|| doubt_comments(sample))
}

fn doubt_numbers(sample: &Sample, words: &[&[u8]], first: &str) -> Option<String> {
    let is_binary = |word: &&[u8]| word.len() >= 8 && word.iter().all(|byte| b"01".contains(byte));
    let is_padded = |word: &&[u8]| word.len() >= 8 && number::is_zero_padded(word);
    let numbers = words.iter().filter_map(|word| number::decimal(word));
    let as_addresses = |reason: &str, radix: &str| {
        format!(
            "numbers such as {first} are read as pages, though {reason}; if they are addresses, \
             give --radix {radix}, and if not, say so with --format pages"
        )
    };
    if words.iter().all(is_binary) {
        return Some(as_addresses("they look binary", "2"));
    }
    if words.iter().all(is_padded) {
        return Some(as_addresses("they are padded", "16 or --radix 10"));
    }
    if let Some(alignment) = number::common_alignment(numbers) {
        let reason = format!("the first ones are all multiples of {alignment}");
        return Some(as_addresses(&reason, "10"));
    }
    let opens_with_count = sample.coverage == Coverage::WholeTrace
        && words.len() > 5
        && number::decimal(words[0]) == Some(words.len() as u64 - 1)
        && !words[1..].contains(&words[0]);
    opens_with_count.then(|| {
        format!("{first} is read as a page, though it counts the others; if so, give --skip 1")
    })
}

fn doubt_names(survey: &Survey, words: &[&[u8]], first: &str) -> Option<String> {
    let count = |test: fn(&[u8]) -> bool| words.iter().filter(|word| test(word)).count();
    let has_digit = |word: &[u8]| word.iter().any(u8::is_ascii_digit);
    let markers = count(|word| marker_kind(word).is_some());
    let numbers = count(number::looks_numeric);

    if markers > 1 && 2 * markers == words.len() && count(has_digit) == markers {
        return Some(
            "every word is read as a page, though half of them are markers such as R and W; if \
             they are, give --format list, with --radix 16 for hexadecimal addresses"
                .to_owned(),
        );
    }
    let is_hexadecimal = |word: &[u8]| word.len() >= 3 && number::is_bare_hexadecimal(word);
    if count(is_hexadecimal) == words.len() && 2 * count(has_digit) > words.len() {
        return Some(format!(
            "words such as {first} are read as names; if they are hexadecimal addresses, give \
             --radix 16, and if not, say so with --format pages"
        ));
    }
    if 4 * numbers >= words.len() && !survey.has_one_word_a_line() {
        return Some(
            "it mixes numbers and words, and each is read as a page; if only some are pages, \
             remove the others, and if all are, say so with --format pages"
                .to_owned(),
        );
    }
    let is_plain_word = |word: &[u8]| word.iter().all(|&b| b.is_ascii_alphabetic() || b == b'_');
    let is_odd_one_out = words.len() > 2 && is_plain_word(words[0]) && count(is_plain_word) == 1;
    let is_longer = words.len() > 2 && words[0].len() > 2 && count(|word| word.len() > 1) == 1;
    (is_odd_one_out || is_longer).then(|| {
        format!(
            "{first} is read as a page, though it is unlike the others; if it is a header, give \
             --skip 1"
        )
    })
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
