//! The files that could be read as pages, but that may well mean something else. Detection refuses
//! them, and says how to choose a reading.

use crate::error::FormatError;
use crate::formats::pages::notation::{Notation, are_bare_hexadecimal};
use crate::formats::pages::survey::{Row, Survey, first_words};
use crate::sample::{Coverage, Sample};
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::reads_as_heading;

pub fn refuse_look_alike(sample: &Sample, survey: &Survey) -> Result<(), FormatError> {
    let rows = &survey.body;
    let words = first_words(rows);
    if words.is_empty() {
        return Ok(());
    }
    let first_word = quote(words[0]);
    let first_row = quote(&rows[0].join(&b' '));
    let are_names = survey.notation == Notation::Names;

    if sample.coverage == Coverage::WholeTrace && is_one_long_word(&words, survey.notation) {
        return Err(FormatError(format!(
            "it holds only {first_word}, which could be one page or a page a character; give \
             --format pages for the first, or pass it with -s for the second"
        )));
    }
    if is_table(rows) {
        let hint = match rows[0].len() {
            2 => "; if they are din labels and addresses, give --format din",
            4 => "; if it is an ARC trace, give --format lis",
            _ => "",
        };
        return Err(FormatError(format!(
            "rows such as {first_row} could be a table or several pages a line; choose a column \
             with --column N (csv), or give --format pages{hint}"
        )));
    }
    if are_names && are_bare_hexadecimal(&words) {
        return Err(FormatError(format!(
            "{first_word} is ambiguous: give --format addresses if these are hexadecimal \
             addresses, or --format pages if they name pages"
        )));
    }
    if half_have_0x(&words) {
        return Err(FormatError(format!(
            "{first_row} has several words with 0x; put one address on each line, or give \
             --format pages if they are page numbers"
        )));
    }
    if has_thousands_separators(sample) {
        return Err(FormatError::new(
            "its commas could separate pages or mark thousands; remove them, or give --format \
             pages if they separate pages",
        ));
    }
    if are_names && (is_list_under_title(rows) || is_prose(rows, &words)) {
        return Err(FormatError(format!(
            "{} starts no known trace format; give --format pages if every word names a page, or \
             another --format",
            sample.quote_first_line()
        )));
    }
    Ok(())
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
        Notation::Numbers { .. } => characters > 20,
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
        && lines.iter().all(|line| is_grouped_number(line))
}

fn is_grouped_number(line: &[u8]) -> bool {
    let is_decimal = |group: &[u8]| number::digits(group, 10).is_some();
    let mut groups = line.split(|&byte| byte == b',');
    let first = groups.next().unwrap_or_default();
    first.len() <= 3
        && is_decimal(first)
        && groups.all(|group| group.len() == 3 && is_decimal(group))
}

/// True if the rows have columns that differ in character. A reference string that is merely
/// wrapped has no such columns.
fn is_table(all_rows: &[Row]) -> bool {
    // A stray title or footer does not stop a long table being one.
    let rows: Vec<&Row> = all_rows.iter().filter(|row| row.len() > 1).collect();
    if rows.len() < 2 || 10 * rows.len() < 9 * all_rows.len() {
        return false;
    }
    let width = rows.iter().map(|row| row.len()).min().unwrap_or(0);
    let widest = rows.iter().map(|row| row.len()).max().unwrap_or(0);
    let is_regular = width == widest;
    let is_long = rows.len() >= 8;
    let columns: Vec<Vec<&[u8]>> = (0..width)
        .map(|index| rows.iter().map(|row| row[index]).collect())
        .collect();
    let numeric_columns = columns
        .iter()
        .filter(|column| column.iter().all(|word| number::looks_numeric(word)))
        .count();

    let mixes_numbers_and_words = numeric_columns > 0 && numeric_columns < width;
    if (is_regular || is_long) && mixes_numbers_and_words {
        return true;
    }
    // Few people wrap a reference string into pairs, though two pairs of short words prove little.
    let are_pairs = width == 2 && (is_regular || (is_long && widest == 3));
    if are_pairs && (numeric_columns == 2 || is_long) {
        return rows.len() > 2 || columns[1].iter().all(|word| word.len() > 2);
    }
    let is_small_grid = is_regular && width <= 4 && rows.len() > 2;
    if !is_long && !is_small_grid {
        return false;
    }
    // A wrapped scan has rising columns too, but it also rises from each word to the next.
    let is_scan = rises(rows.iter().flat_map(|row| row.iter()));
    let has_rising_column = columns.iter().any(|column| rises(column.iter()));
    !is_scan && (has_rising_column || have_disjoint_ranges(&columns))
}

/// Putting shorter words first gives numeric order for numbers.
fn sort_key<'a>(word: &&'a [u8]) -> (usize, &'a [u8]) {
    (word.len(), word)
}

fn rises<'a>(words: impl Iterator<Item = &'a &'a [u8]>) -> bool {
    words.map(sort_key).is_sorted()
}

/// True if every word of some column is less than every word of another.
fn have_disjoint_ranges(columns: &[Vec<&[u8]>]) -> bool {
    let lowest_maximum = columns
        .iter()
        .map(|column| column.iter().map(sort_key).max())
        .min();
    let highest_minimum = columns
        .iter()
        .map(|column| column.iter().map(sort_key).min())
        .max();
    lowest_maximum < highest_minimum
}
