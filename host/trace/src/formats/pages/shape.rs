//! What the opening of a file of pages looks like, and the look-alikes that must not be taken for one.

use super::Notation;
use super::decode::{is_separator, words};
use crate::decoder::Verdict;
use crate::sample::{Coverage, Heading, Sample};
use crate::text::{Label, is_wordy, number, quote};
use crate::{ReadOptions, limits};

const MOST_WORDS: usize = 2000;

type Row<'a> = Vec<&'a [u8]>;

/// The words of each of the sample's lines, and last the whole words of a line that it stops in.
fn rows<'a>(sample: &Sample<'a>) -> Vec<Row<'a>> {
    let unfinished = sample
        .unfinished_line()
        .filter(|_| sample.lines.len() <= limits::HEADING_LINES);
    let unfinished = unfinished
        .and_then(|line| Some(&line[..line.iter().rposition(|&byte| is_separator(byte))?]));
    let lines = sample.lines.iter().map(|line| line.text).chain(unfinished);
    lines
        .map(|line| words(line).take(MOST_WORDS).collect())
        .collect()
}

fn flatten<'a>(rows: &[Row<'a>]) -> Row<'a> {
    rows.iter().flatten().copied().take(MOST_WORDS).collect()
}

/// Whether a word is what a column of pages or addresses tends to be called.
fn is_label(word: &[u8]) -> bool {
    Label::of(word).is_some_and(|label| label.holds_references() || label == Label::List)
}

/// Whether a live stream has sent anything that is surely a record, of this format or another.
pub fn has_a_record(sample: &Sample) -> bool {
    let is_heading =
        |line: &[u8]| is_wordy(line) && (sample.lines.len() < 3 || words(line).any(is_label));
    let has_digits = |line: &[u8]| line.iter().filter(|byte| byte.is_ascii_digit()).count() > 4;
    let is_lone_name = |line: &[u8]| words(line).count() == 1 && !words(line).any(is_label);
    let is_valgrind = |line: &[u8]| line.starts_with(b"==");
    match sample.lines.last().map(|line| line.text) {
        Some(line) => {
            !is_heading(line) || has_digits(line) || is_lone_name(line) || is_valgrind(line)
        }
        None => rows(sample).first().is_some_and(|row| {
            row.len() > 3 && row.iter().all(|w| number::digits(w, 10).is_some())
        }),
    }
}

pub fn study(sample: &Sample, options: &ReadOptions) -> (Heading, Notation) {
    study_rows(sample, &rows(sample), options)
}

fn study_rows(sample: &Sample, rows: &[Row], options: &ReadOptions) -> (Heading, Notation) {
    let spelling_below = |heading: usize| Notation::of(&flatten(&rows[heading..]), options.radix);
    let top = sample.top();
    let is_lone_word = |row: &Row| {
        matches!(row[..], [word] if !word[0].is_ascii_digit() && word[0] != b'#' && !number::looks_numeric(word)
            && number::parse(word, options.radix.unwrap_or(10)).is_none())
    };
    // Titles are wordy. The header below them may be any word.
    let mut heading = top
        .iter()
        .take_while(|line| is_wordy(line.text) && line.text[0] != b'#')
        .count();
    heading += usize::from(heading < top.len() && is_lone_word(&rows[heading]));
    let below = flatten(&rows[heading..]);
    let recurs = rows[..heading]
        .iter()
        .any(|row| matches!(row[..], [word] if below.contains(&word)));
    let opens_with_number = below
        .first()
        .is_some_and(|word| word[0].is_ascii_digit() || number::looks_numeric(word));
    if opens_with_number
        && !recurs
        && (spelling_below(heading) != Notation::Names || Notation::is_bare_hexadecimal(&below))
    {
        return (sample.heading(heading), spelling_below(heading));
    }
    // Above names, only a well-known label that never comes again can be told from a page.
    let is_header = |index: &usize| {
        let line = top[*index].text;
        let is_once =
            || !matches!(rows[*index][..], [label] if flatten(&rows[index + 1..]).contains(&label));
        (is_label(line) || matches!(rows[*index][..], [word] if is_label(word))) && is_once()
    };
    let titles = (0..top.len())
        .take_while(|&index| rows[index].len() > 1 && is_wordy(top[index].text))
        .count();
    let heading = (0..top.len().min(titles + 1))
        .find(is_header)
        .map_or(0, |index| index + 1);
    (sample.heading(heading), spelling_below(heading))
}

pub fn recognise(sample: &Sample, options: &ReadOptions) -> Verdict {
    if !sample.is_text {
        return Verdict::No;
    }
    let rows = rows(sample);
    let (heading, notation) = study_rows(sample, &rows, options);
    let body: Vec<Row> = rows[heading.rows..]
        .iter()
        .filter(|row| !row.is_empty())
        .cloned()
        .collect();
    match look_alike(sample, &body, notation) {
        Some(why) => Verdict::Refuse(why),
        None => Verdict::Yes(
            "it is a list of words, with no marker or 0x to make them addresses".to_owned(),
        ),
    }
}

/// The other reading that `rows` may have, and how to choose.
fn look_alike(sample: &Sample, rows: &[Row], notation: Notation) -> Option<String> {
    let words = flatten(rows);
    let first = quote(words.first()?);
    let are_names = notation == Notation::Names;
    let row = || quote(&rows[0].join(&b' '));
    if let [word] = words[..]
        && sample.coverage == Coverage::WholeTrace
        && String::from_utf8_lossy(word).chars().count() > if are_names { 1 } else { 20 }
    {
        return Some(format!(
            "it holds only {first}, which could be one page or a page a character; give --format pages for the first, \
             or pass it with -s for the second"
        ));
    }
    if is_table(rows) {
        let hint = match rows[0].len() {
            2 => "; if they are din labels and addresses, give --format din",
            4 => "; if it is an ARC trace, give --format lis",
            _ => "",
        };
        return Some(format!(
            "rows such as {} could be a table or several pages a line; choose a column with --column N (csv), or give \
             --format pages{hint}",
            row()
        ));
    }
    if are_names && Notation::is_bare_hexadecimal(&words) {
        return Some(format!(
            "{first} is ambiguous: give --format addresses if these are hexadecimal addresses, or --format pages if they \
             name pages"
        ));
    }
    if 2 * words
        .iter()
        .filter(|word| number::after_0x(word).is_some())
        .count()
        >= words.len()
    {
        return Some(format!(
            "{} has several words with 0x; put one address on each line, or give --format pages if they are page numbers",
            row()
        ));
    }
    if has_thousands(sample) {
        return Some(
            "its commas could separate pages or mark thousands; remove them, or give --format pages if they separate \
             pages"
                .to_owned(),
        );
    }
    let is_odd = |word: &&[u8]| word.iter().any(|byte| b"{}<>=()|\"!?".contains(byte));
    let is_titled = rows.len() > 2
        && is_wordy(&rows[0].join(&b' '))
        && rows[0].len() > 1
        && rows[1..].iter().all(|row| row.len() == 1);
    let is_prose =
        rows.iter().any(|row| row.len() > 1) && (words.iter().any(is_odd) || is_prose(&words));
    (are_names && (is_titled || is_prose)).then(|| {
        format!(
            "{} starts no known trace format; give --format pages if every word names a page, or another --format",
            sample.opening()
        )
    })
}

/// Whether the words are those of sentences, or of records in a format that is not known, more than of a list of names.
fn is_prose(words: &[&[u8]]) -> bool {
    let is_common = |word: &[u8]| {
        matches!(
            word,
            b"the" | b"is" | b"of" | b"and" | b"not" | b"this" | b"to"
        )
    };
    words.iter().any(|word| {
        is_common(word) || (word.len() > 1 && matches!(word[word.len() - 1], b'.' | b':'))
    })
}

/// Whether every line is one number with its digits in groups of three, such as `12,345`.
fn has_thousands(sample: &Sample) -> bool {
    let is_grouped = |line: &[u8]| {
        let mut groups = line.split(|&byte| byte == b',');
        groups
            .next()
            .is_some_and(|first| first.len() <= 3 && number::digits(first, 10).is_some())
            && groups.all(|group| group.len() == 3 && number::digits(group, 10).is_some())
    };
    let numbers: Vec<_> = sample
        .lines
        .iter()
        .map(|line| line.text)
        .skip_while(|line| !line[0].is_ascii_digit())
        .collect();
    let commas = |line: &&[u8]| line.iter().filter(|&&byte| byte == b',').count();
    numbers.len() > 1
        && numbers.iter().all(|line| is_grouped(line))
        && (1..=3).contains(&numbers.iter().map(commas).max().unwrap_or(0))
}

/// Whether the rows have columns that differ in character. A reference string that is merely wrapped has none.
fn is_table(rows: &[Row]) -> bool {
    // A stray title or footer does not stop a long table being one.
    let wide: Vec<&Row> = rows.iter().filter(|row| row.len() > 1).collect();
    if wide.len() < 2 || 10 * wide.len() < 9 * rows.len() {
        return false;
    }
    let width = wide.iter().map(|row| row.len()).min().unwrap_or(0);
    let widest = wide.iter().map(|row| row.len()).max().unwrap_or(0);
    let (is_regular, is_long) = (width == widest, wide.len() >= 8);
    let column = |index: usize| wide.iter().map(move |row| row[index]);
    let is_numeric = |index: &usize| column(*index).all(number::looks_numeric);
    let numeric_columns = (0..width).filter(is_numeric).count();
    if (is_regular || is_long) && numeric_columns > 0 && numeric_columns < width {
        return true;
    }
    if width == 2 && (is_regular || (is_long && widest == 3)) && (numeric_columns == 2 || is_long) {
        return wide.len() > 2 || column(1).all(|word| word.len() > 2);
    }
    if !(is_long || (is_regular && width <= 4 && wide.len() > 2)) {
        return false;
    }
    // Shorter words first is numeric order for numbers.
    let key = |word: &'_ [u8]| (word.len(), word.to_vec());
    let ranges: Vec<_> = (0..width)
        .map(|index| (column(index).map(key).min(), column(index).map(key).max()))
        .collect();
    let stands_apart = ranges
        .iter()
        .any(|(_, high)| ranges.iter().any(|(low, _)| high < low));
    let is_ordered = (0..width).any(|index| column(index).map(key).is_sorted());
    let runs_on = wide
        .iter()
        .flat_map(|row| row.iter().map(|word| key(word)))
        .is_sorted();
    (stands_apart || is_ordered) && !runs_on
}
