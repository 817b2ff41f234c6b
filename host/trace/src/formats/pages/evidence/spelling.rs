//! Signs, in how words are written, that some of them are no pages.

use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::Survey;
use crate::formats::pages::words::page_words;
use crate::formats::spec::Recognition;
use crate::sample::{Coverage, Line, Sample};
use crate::text::labels::labels_list;
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::is_one_of;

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
    let has_full_stop = |word: &&[u8]| word.ends_with(b".");
    if has_full_stop(&words[0]) && !words.iter().all(has_full_stop) {
        return Some(format!(
            "{first} is read as a page, though it may number an exercise; if so, give --skip 1"
        ));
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
    let numbers = count(number::looks_numeric);

    if let Some(doubt) = doubt_markers(words) {
        return Some(doubt);
    }
    if count(|word| word.starts_with(b"<") && word.ends_with(b">")) == words.len() {
        return Some(format!(
            "words such as {first} are read as names; if it is XML, save the pages as a list"
        ));
    }
    if count(is_assemblers_hexadecimal) == words.len() {
        return Some(format!(
            "words such as {first} are read as names; if they are hexadecimal addresses, write \
             them with 0x, and if not, say so with --format pages"
        ));
    }
    let is_hexadecimal = |word: &[u8]| word.len() >= 3 && number::is_bare_hexadecimal(word);
    if count(is_hexadecimal) == words.len() && 2 * count(has_digit) > words.len() {
        return Some(format!(
            "words such as {first} are read as names; if they are hexadecimal addresses, give \
             --radix 16, and if not, say so with --format pages"
        ));
    }
    let has_long_word_among_letters = 2 * count(|word| word.len() == 1) > words.len()
        && survey.body[0].len() > 1
        && survey.body[0][0].len() > 2;
    if (4 * numbers >= words.len() || has_long_word_among_letters) && !survey.has_one_word_a_line()
    {
        return Some(
            "it mixes words of different sorts, and each is read as a page; if only some are pages, \
             remove the others, and if all are, say so with --format pages"
                .to_owned(),
        );
    }
    if labels_list(words[0]) {
        return Some(format!(
            "{first} is read as a page, since it comes again; if it is the header of several \
             files, give them with --join"
        ));
    }
    doubt_first_name(words).filter(|_| survey.body[0].len() == 1)
}

/// True for `1A3Fh`, `$1A3F` or `32'h1A3F`.
fn is_assemblers_hexadecimal(word: &[u8]) -> bool {
    let digits = match word {
        [digits @ .., b'h' | b'H'] | [b'$', digits @ ..] => digits,
        _ => memchr::memmem::find(word, b"'h").map_or(&[][..], |index| &word[index + 2..]),
    };
    digits.len() >= 3 && number::is_bare_hexadecimal(digits)
}

/// A doubt, if the first of some names is of another sort than all the others.
pub fn doubt_first_name(names: &[&[u8]]) -> Option<String> {
    let is_plain_word = |name: &[u8]| {
        name.iter()
            .all(|&byte| byte.is_ascii_alphabetic() || byte == b'_')
    };
    let sorts: [&dyn Fn(&[u8]) -> bool; 3] = [&is_plain_word, &number::looks_numeric, &|name| {
        name.len() > 2
    }];
    let (first, others) = names.split_first()?;
    let is_alone_in = |is_of_sort: &&dyn Fn(&[u8]) -> bool| {
        is_of_sort(first) && !others.iter().any(|name| is_of_sort(name))
    };
    (others.len() > 1 && sorts.iter().any(is_alone_in)).then(|| {
        format!(
            "{} is read as a page, though it is unlike the others; if it is a header, give --skip 1",
            quote(first)
        )
    })
}

/// A doubt, if every name has a marker beside it or in it, as in `R A W B` or `R(A) W(B)`.
pub fn doubt_markers(words: &[&[u8]]) -> Option<String> {
    let is_marker = |word: &&[u8]| is_one_of(word, &["r", "w", "read", "write"]);
    let are_markers = |start: usize| words.iter().skip(start).step_by(2).all(is_marker);
    let alternate = words.len() >= 4 && are_markers(0) != are_markers(1);
    let starts_with = |letter: u8, word: &[u8]| matches!(word, [first, b'(' | b'[' | b':', _, ..] if first.eq_ignore_ascii_case(&letter));
    let count = |letter: u8| {
        words
            .iter()
            .filter(|word| starts_with(letter, word))
            .count()
    };
    let are_prefixed = count(b'w') > 0 && count(b'r') + count(b'w') == words.len();
    let doubt = "markers such as R and W are read as pages, or as part of them; if the pages are \
                 numbers, give --format list, with --radix 16 for hexadecimal addresses, and if \
                 they are names, write a table and give --column and --op-column";
    (alternate || are_prefixed).then(|| doubt.to_owned())
}

/// A doubt, if a title ends in numbers, as `Reference string: 7 0 1` does, or if a header is
/// one letter, as a page's name may be.
pub fn doubt_heading(sample: &Sample, survey: &Survey) -> Option<String> {
    let heading = &sample.lines[..survey.heading.rows];
    if let [header] = heading
        && header.text.len() == 1
    {
        return Some(format!(
            "{} is passed over as a header; if it is a page, give --format lines",
            quote(header.text)
        ));
    }
    let ends_in_numbers = |line: &&Line| {
        let words: Vec<_> = page_words(line.text).collect();
        let is_number = |word: &&[u8]| number::digits(word, 10).is_some();
        words
            .last_chunk::<2>()
            .is_some_and(|last| last.iter().all(is_number))
    };
    let title = heading.iter().find(ends_in_numbers)?;
    Some(format!(
        "line {} is passed over as a title, though it ends in numbers; if they are pages, remove \
         the words before them",
        title.number
    ))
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
