//! Surveys the sample of a file of pages, to find where its heading ends and how its pages are
//! written.

use crate::formats::pages::notation::{Notation, are_bare_hexadecimal, is_number};
use crate::formats::pages::words::{is_separator, page_words};
use crate::formats::spec::FormatOptions;
use crate::limits;
use crate::sample::{Heading, Line, Sample};
use crate::text::labels::labels_list;
use crate::text::number;
use crate::text::words::reads_as_heading;

const MAX_WORDS: usize = 2000;

/// The words of one line.
pub type Row<'a> = Vec<&'a [u8]>;

pub struct Survey<'a> {
    pub heading: Heading,
    pub notation: Notation,
    /// The rows below the heading. None of them is empty.
    pub body: Vec<Row<'a>>,
}

impl<'a> Survey<'a> {
    pub fn of(sample: &Sample<'a>, options: &FormatOptions) -> Self {
        let mut rows = rows(sample);
        let earlier = Notation::of_first_part(options);
        let heading_rows = heading_above_numbers(sample.top(), &rows, options.radix)
            .filter(|_| earlier != Some(Notation::Names))
            .unwrap_or_else(|| heading_above_names(sample.top(), &rows));
        let mut body = rows.split_off(heading_rows);
        body.retain(|row| !row.is_empty());
        Self {
            heading: sample.heading(heading_rows),
            notation: Notation::choose(&first_words(&body), options),
            body,
        }
    }

    pub fn has_one_word_a_line(&self) -> bool {
        self.body.iter().all(|row| row.len() == 1)
    }

    /// The number of the first line below the heading that has more than one word.
    pub fn first_line_of_several_words(&self, sample: &Sample) -> Option<u64> {
        let mut lines = sample.lines[self.heading.rows..].iter();
        let line = lines.find(|line| page_words(line.text).nth(1).is_some())?;
        Some(line.number)
    }
}

/// One row for each of the sample's lines. If those are few, a last row holds the whole words of
/// the line that the sample stops in.
fn rows<'a>(sample: &Sample<'a>) -> Vec<Row<'a>> {
    let row_of = |line| page_words(line).take(MAX_WORDS).collect();
    let mut rows: Vec<Row> = sample.lines.iter().map(|line| row_of(line.text)).collect();
    if sample.lines.len() <= limits::HEADING_LINES
        && let Some(line) = sample.unfinished_line()
        && let Some(last_separator) = line.iter().rposition(|&byte| is_separator(byte))
    {
        rows.push(row_of(&line[..last_separator]));
    }
    rows
}

/// The words of `rows` in order, as many as are enough to judge from.
pub fn first_words<'a>(rows: &[Row<'a>]) -> Vec<&'a [u8]> {
    rows.iter().flatten().copied().take(MAX_WORDS).collect()
}

fn only_word<'a>(row: &Row<'a>) -> Option<&'a [u8]> {
    match row[..] {
        [word] => Some(word),
        _ => None,
    }
}

/// How many rows the heading takes, if the pages below it are numbers.
fn heading_above_numbers(top: &[Line], rows: &[Row], radix: Option<u32>) -> Option<usize> {
    let is_title = |line: &&Line| reads_as_heading(line.text) && line.text[0] != b'#';
    let mut heading_rows = top.iter().take_while(is_title).count();
    // The header below the titles may be any word that is no number, however short.
    if heading_rows < top.len()
        && let Some(word) = only_word(&rows[heading_rows])
        && !matches!(word[0], b'0'..=b'9' | b'#')
        && !is_number(word, radix.unwrap_or(10))
    {
        heading_rows += 1;
    }

    let below = first_words(&rows[heading_rows..]);
    let first = below.first()?;
    let opens_with_number = first[0].is_ascii_digit() || number::looks_numeric(first);
    let are_numbers =
        Notation::of(&below, radix) != Notation::Names || are_bare_hexadecimal(&below);
    // A word that comes again is a page.
    let heading_recurs = rows[..heading_rows]
        .iter()
        .filter_map(only_word)
        .any(|word| below.contains(&word));
    (opens_with_number && are_numbers && !heading_recurs).then_some(heading_rows)
}

/// How many rows the heading takes, if the pages are names. Only a well-known label that never
/// comes again can be told from a page.
fn heading_above_names(top: &[Line], rows: &[Row]) -> usize {
    for (index, line) in top.iter().enumerate() {
        let row = &rows[index];
        let is_header = match only_word(row) {
            Some(word) => {
                let recurs = first_words(&rows[index + 1..]).contains(&word);
                (labels_list(line.text) || labels_list(word)) && !recurs
            }
            None => labels_list(line.text),
        };
        if is_header {
            return index + 1;
        }
        let is_title = row.len() > 1 && reads_as_heading(line.text);
        if !is_title {
            break;
        }
    }
    0
}

/// True if a live stream has sent anything that is surely a record, of this format or another.
pub fn has_a_record(sample: &Sample) -> bool {
    let Some(last_line) = sample.lines.last() else {
        return first_line_opens_with_numbers(sample);
    };
    let line = last_line.text;
    let has_label = page_words(line).any(labels_list);
    let may_be_heading = reads_as_heading(line) && (sample.lines.len() < 3 || has_label);
    let has_many_digits = line.iter().filter(|byte| byte.is_ascii_digit()).count() > 4;
    let is_lone_name = page_words(line).count() == 1 && !has_label;
    let is_from_valgrind = line.starts_with(b"==");
    !may_be_heading || has_many_digits || is_lone_name || is_from_valgrind
}

/// A producer may put all its pages on one line, which is then never finished.
fn first_line_opens_with_numbers(sample: &Sample) -> bool {
    let is_decimal = |word: &&[u8]| number::digits(word, 10).is_some();
    rows(sample)
        .first()
        .is_some_and(|row| row.len() > 3 && row.iter().all(is_decimal))
}
