//! Signs that a list's heading ends too late, so that pages are lost, or too early, so that a
//! header or a count is read as a page.

use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::Survey;
use crate::formats::pages::words::page_words;
use crate::sample::{Coverage, Line, Sample};
use crate::text::labels::labels_list;
use crate::text::number;
use crate::text::quote::quote;

/// A doubt, if a header is one letter, as a page's name may be, or if a title ends in numbers, as
/// `Reference string: 7 0 1` does.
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
        let is_number = |word: &[u8]| number::digits(word, 10).is_some();
        matches!(words[..], [.., before, last] if is_number(before) && is_number(last))
    };
    let title = heading.iter().find(ends_in_numbers)?;
    Some(format!(
        "line {} is passed over as a title, though it ends in numbers; if they are pages, remove \
         the words before them",
        title.number
    ))
}

/// A doubt, if the first of the `words` that are read may be no page.
pub fn doubt_first_word(sample: &Sample, survey: &Survey, words: &[&[u8]]) -> Option<String> {
    let (first, others) = words.split_first()?;
    let recurs = others.contains(first);
    if survey.notation == Notation::Names {
        if labels_list(first) && recurs {
            return Some(format!(
                "{} is read as a page, since it comes again; if it is the header of several files, \
                 give them with --join",
                quote(first)
            ));
        }
        return doubt_first_name(words).filter(|_| survey.body[0].len() == 1);
    }

    let counts_others = sample.coverage == Coverage::WholeTrace
        && others.len() >= 5
        && number::decimal(first) == Some(others.len() as u64);
    let reason = if counts_others && !recurs {
        "it counts the others"
    } else if first.ends_with(b".") && !others.iter().all(|word| word.ends_with(b".")) {
        "it may number an exercise"
    } else {
        return None;
    };
    Some(skip_first(first, reason))
}

/// A doubt, if the first of some names is of a sort that none of the others is.
pub fn doubt_first_name(names: &[&[u8]]) -> Option<String> {
    let (first, others) = names.split_first()?;
    let is_alone = |is_of_sort: fn(&[u8]) -> bool| {
        is_of_sort(first) && !others.iter().any(|name| is_of_sort(name))
    };
    let is_unlike = is_alone(is_plain_word)
        || is_alone(number::looks_numeric)
        || is_alone(|name| name.len() > 2);
    (is_unlike && others.len() > 1).then(|| skip_first(first, "it is unlike the others"))
}

fn is_plain_word(name: &[u8]) -> bool {
    name.iter()
        .all(|&byte| byte.is_ascii_alphabetic() || byte == b'_')
}

fn skip_first(first: &[u8], reason: &str) -> String {
    let first = quote(first);
    format!("{first} is read as a page, though {reason}; if it is no page, give --skip 1")
}
