//! Weighs the evidence that a text is a list of pages.
//!
//! Any text can be cut into words, so the question is what speaks against it: `rows` looks for a
//! table, `joined` for cells inside words, `spelling` at how the words are written, and `opening`
//! at where the pages begin.

mod joined;
pub mod opening;
mod rows;
pub mod spelling;

use crate::formats::pages::evidence::rows::Grid;
use crate::formats::pages::notation::{Notation, are_bare_hexadecimal};
use crate::formats::pages::survey::{Row, Survey, first_words};
use crate::formats::spec::Recognition;
use crate::sample::{Coverage, Sample};
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::reads_as_heading;

const CHOOSE_COLUMNS: &str = "give the column of pages with --column N, and any others with \
                                  --space-column, --op-column or --size-column";

/// The verdict on a list of pages.
pub fn weigh_pages(sample: &Sample, survey: &Survey) -> Recognition {
    let words = first_words(&survey.body);
    let objection = object_to_table(&survey.body)
        .or_else(|| object_to_words(sample, survey, &words))
        .or_else(|| joined::objection(&words, survey.notation))
        .or_else(|| rows::object_to_names_with_spaces(survey));
    if let Some(objection) = objection {
        return objection;
    }
    let doubt = opening::doubt_heading(sample, survey)
        .or_else(|| rows::doubt(&survey.body, "pages"))
        .or_else(|| rows::doubt_lone_words(sample, survey))
        .or_else(|| joined::doubt(&words, survey.notation))
        .or_else(|| spelling::doubt(sample, survey, &words))
        .or_else(|| opening::doubt_first_word(sample, survey, &words));
    let evidence = if survey.has_one_word_a_line() {
        "it is a list of words, with no marker or 0x to make them addresses"
    } else if rows::grid(&survey.body) == Grid::Possible {
        "its rows could be a table's, but its columns are too alike to be sure of that"
    } else {
        "it has several words on a line, which form no columns, and no marker or 0x to make them \
         addresses"
    };
    Recognition::yes_with(evidence, doubt)
}

/// The verdict on a list whose words are known, on the given evidence, to be addresses.
pub fn weigh_addresses(survey: &Survey, evidence: &str) -> Recognition {
    object_to_table(&survey.body)
        .unwrap_or_else(|| Recognition::yes_with(evidence, rows::doubt(&survey.body, "addresses")))
}

fn object_to_table(rows: &[Row]) -> Option<Recognition> {
    let Grid::Sure(sign) = rows::grid(rows) else {
        return None;
    };
    Some(Recognition::Contradicted {
        finding: format!(
            "rows such as {} are a table's, since {sign}",
            rows::quote_widest(rows)
        ),
        advice: CHOOSE_COLUMNS.to_owned(),
    })
}

fn object_to_words(sample: &Sample, survey: &Survey, words: &[&[u8]]) -> Option<Recognition> {
    let rows = &survey.body;
    let first_word = quote(words.first()?);
    let are_names = survey.notation == Notation::Names;

    let message = if sample.coverage == Coverage::WholeTrace
        && is_one_long_word(words, survey.notation)
    {
        format!(
            "it holds only {first_word}, which could be one page or a page a character; give \
             --format pages for the first, or pass it with -s for the second"
        )
    } else if (are_names && are_bare_hexadecimal(words)) || half_have_0x(words) {
        format!(
            "{first_word} is ambiguous: give --format addresses if these are hexadecimal \
             addresses, or --format pages if they name pages"
        )
    } else if has_thousands_separators(sample) {
        "its commas could separate pages or mark thousands; remove them, or give --format pages if \
         they separate pages"
            .to_owned()
    } else if are_names && let Some(objection) = spelling::object_to_punctuation(words) {
        return Some(objection);
    } else if are_names && is_json_array(sample) {
        "it is a JSON array, and no known trace format; put an object on each line, as with `jq -c \
         '.[]'`"
            .to_owned()
    } else if are_names && (is_list_under_title(rows) || is_prose(rows, words)) {
        format!(
            "{} starts no known trace format; give --format pages if every word names a page, \
             --format lines if every line does, or --column N for one column",
            sample.quote_first_line()
        )
    } else {
        return None;
    };
    Some(Recognition::Ambiguous(message))
}

fn is_json_array(sample: &Sample) -> bool {
    let start = sample.lines.iter().flat_map(|line| line.text);
    let marks = start.filter(|byte| !byte.is_ascii_whitespace());
    marks.take(2).eq(b"[{")
}

/// True if there is one word, which could be a textbook's string with a page for each character.
fn is_one_long_word(words: &[&[u8]], notation: Notation) -> bool {
    let [word] = words else {
        return false;
    };
    let characters = String::from_utf8_lossy(word).chars().count();
    match notation {
        Notation::Names => characters > 1,
        // No page number has more than 20 decimal digits.
        Notation::Numbers { .. } | Notation::Signed => characters > 20,
    }
}

fn half_have_0x(words: &[&[u8]]) -> bool {
    let with_0x = words
        .iter()
        .filter(|word| number::after_0x(word).is_some())
        .count();
    2 * with_0x >= words.len()
}

/// True if the first row has several words, and every other row has one.
fn is_list_under_title(rows: &[Row]) -> bool {
    rows.len() > 2
        && rows[0].len() > 1
        && reads_as_heading(&rows[0].join(&b' '))
        && rows[1..].iter().all(|row| row.len() == 1)
}

/// True if the words are those of sentences, or of records in a format that is not known, more than
/// those of a list of names.
fn is_prose(rows: &[Row], words: &[&[u8]]) -> bool {
    const COMMON_WORDS: [&[u8]; 7] = [b"the", b"is", b"of", b"and", b"not", b"this", b"to"];
    let is_no_name = |word: &&[u8]| {
        let has_syntax = word.iter().any(|byte| b"{}<>=()|\"!?".contains(byte));
        let ends_clause = matches!(word, [_, .., b'.' | b':']);
        has_syntax || ends_clause || COMMON_WORDS.contains(word)
    };
    rows.iter().any(|row| row.len() > 1) && words.iter().any(is_no_name)
}

/// True if every line is one number with its digits in groups of three, such as `12,345`.
fn has_thousands_separators(sample: &Sample) -> bool {
    let lines: Vec<_> = sample
        .lines
        .iter()
        .map(|line| line.text)
        .skip_while(|line| !line[0].is_ascii_digit())
        .collect();
    let commas = |line: &&[u8]| line.iter().filter(|&&byte| byte == b',').count();
    let most_commas = lines.iter().map(commas).max().unwrap_or(0);
    lines.len() > 1
        && (1..=3).contains(&most_commas)
        && lines.iter().all(|line| number::is_grouped(line))
}
