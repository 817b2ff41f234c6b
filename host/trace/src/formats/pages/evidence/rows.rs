//! What the shape of the lines says: a reference string that is merely wrapped has no columns that
//! differ in character.

use std::collections::BTreeSet;

use crate::formats::pages::decode::several_words_warning;
use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::{Row, Survey};
use crate::formats::spec::Recognition;
use crate::sample::Sample;
use crate::text::number;
use crate::text::quote::quote;

/// Whether some rows are a table.
#[derive(PartialEq, Eq)]
pub enum Grid {
    None,
    Possible,
    /// They are, on this evidence.
    Sure(&'static str),
}

type Column<'a> = Vec<&'a [u8]>;

/// The rows that have several words, and the columns that all of them have.
struct Cells<'a> {
    rows: Vec<&'a Row<'a>>,
    columns: Vec<Column<'a>>,
    widest: usize,
}

pub fn grid(all_rows: &[Row]) -> Grid {
    // A stray title or footer does not stop a long table being one.
    let rows: Vec<&Row> = all_rows.iter().filter(|row| row.len() > 1).collect();
    if rows.len() < 2 || 10 * rows.len() < 9 * all_rows.len() {
        return Grid::None;
    }
    let width = rows.iter().map(|row| row.len()).min().unwrap_or(0);
    let cells = Cells {
        columns: (0..width)
            .map(|index| rows.iter().map(|row| row[index]).collect())
            .collect(),
        widest: rows.iter().map(|row| row.len()).max().unwrap_or(0),
        rows,
    };
    match cells.sure_sign() {
        Some(sign) => Grid::Sure(sign),
        None if cells.could_be_table() => Grid::Possible,
        None => Grid::None,
    }
}

impl Cells<'_> {
    fn width(&self) -> usize {
        self.columns.len()
    }

    fn is_regular(&self) -> bool {
        self.width() == self.widest
    }

    fn is_long(&self) -> bool {
        self.rows.len() >= 8
    }

    fn numeric_columns(&self) -> impl Iterator<Item = &Column<'_>> {
        let is_numeric = |column: &&Column| column.iter().all(|word| number::looks_numeric(word));
        self.columns.iter().filter(is_numeric)
    }

    fn mixes_numbers_and_words(&self) -> bool {
        (1..self.width()).contains(&self.numeric_columns().count())
    }

    fn sure_sign(&self) -> Option<&'static str> {
        if (self.is_regular() || self.is_long()) && self.mixes_numbers_and_words() {
            return Some("some columns are numbers and others are not");
        }
        if self.are_pairs() {
            return Some("nearly all are pairs");
        }
        // Among many columns, one may differ from another by chance.
        if self.widest < 8
            && let Some(sign) = self.sign_in_values()
        {
            return Some(sign);
        }
        let is_small_grid = self.is_regular() && self.width() <= 4 && self.rows.len() > 2;
        self.sign_in_order()
            .filter(|_| self.is_long() || is_small_grid)
    }

    fn sign_in_values(&self) -> Option<&'static str> {
        if self.rows.len() > 2 && self.has_short_and_long_numbers() {
            Some("one column's numbers are far larger than another's")
        } else if self.is_long() && self.has_clock() {
            Some("one column rises like a clock")
        } else {
            self.has_flag().then_some("one column has only two values")
        }
    }

    /// Few people wrap a reference string into pairs, though two pairs of short words prove little.
    fn are_pairs(&self) -> bool {
        let has_pairs =
            self.width() == 2 && (self.is_regular() || (self.is_long() && self.widest == 3));
        has_pairs
            && (self.numeric_columns().count() == 2 || self.is_long())
            && (self.rows.len() > 2 || self.columns[1].iter().all(|word| word.len() > 2))
    }

    fn has_short_and_long_numbers(&self) -> bool {
        let longest = |column: &Column| column.iter().map(|word| word.len()).max();
        let shortest = |column: &Column| column.iter().map(|word| word.len()).min();
        let short = self.numeric_columns().filter_map(longest).min();
        let long = self.numeric_columns().filter_map(shortest).max();
        short
            .zip(long)
            .is_some_and(|(short, long)| long >= short + 3)
    }

    fn sign_in_order(&self) -> Option<&'static str> {
        // A wrapped scan has rising columns too, but it also rises from each word to the next.
        let words = self.rows.iter().flat_map(|row| row.iter());
        if words.map(sort_key).is_sorted() {
            return None;
        }
        let never_falls = |column: &Column| column.iter().map(sort_key).is_sorted();
        if self.columns.iter().any(never_falls) {
            return Some("one column never falls");
        }
        have_disjoint_ranges(&self.columns).then_some("one column always sorts before another")
    }

    /// True if a column nearly always rises, as times that are a little out of order do, and
    /// another has no order.
    fn has_clock(&self) -> bool {
        let steps = self.rows.len() - 1;
        let rises: Vec<_> = self.columns.iter().map(rising_steps).collect();
        let is_clock = |(column, &rises): (&Column, &usize)| {
            10 * rises >= 9 * steps && 2 * distinct(column) > steps
        };
        self.columns.iter().zip(&rises).any(is_clock)
            && rises.iter().any(|&rises| 10 * rises < 7 * steps)
    }

    fn has_flag(&self) -> bool {
        let counts: Vec<_> = self.columns.iter().map(distinct).collect();
        self.rows.len() >= 20
            && counts.iter().any(|&count| count <= 2)
            && counts.iter().any(|&count| count >= 10)
    }

    fn could_be_table(&self) -> bool {
        let full_rows = self.rows.iter().filter(|row| row.len() == self.widest);
        let last_is_short = self.rows.last().is_some_and(|row| row.len() < self.widest);
        let is_wrapped = last_is_short && full_rows.count() == self.rows.len() - 1;
        let has_usual_width = |row: &&&Row| row.len() == self.rows[0].len();
        let usual_rows = self.rows.iter().filter(has_usual_width).count();
        let is_nearly_regular = 10 * usual_rows >= 9 * self.rows.len() && !is_wrapped;
        is_nearly_regular
            || self.widest <= 4
            || self.mixes_numbers_and_words()
            || self.sign_in_values().is_some()
            || (self.rows.len() > 2 && !is_wrapped && self.first_column_counts_up())
    }

    fn first_column_counts_up(&self) -> bool {
        let column = self.columns[0].iter().map(sort_key);
        column.is_sorted_by(|above, below| above < below) && self.sign_in_order().is_some()
    }
}

/// Putting shorter words first gives numeric order for numbers.
fn sort_key<'a>(word: &&'a [u8]) -> (usize, &'a [u8]) {
    (word.len(), word)
}

/// How many of a column's words are no less than the one above.
fn rising_steps(column: &Column) -> usize {
    let rises = |pair: &&[&[u8]]| sort_key(&pair[0]) <= sort_key(&pair[1]);
    column.windows(2).filter(rises).count()
}

fn distinct(column: &Column) -> usize {
    column.iter().collect::<BTreeSet<_>>().len()
}

/// True if every word of some column is less than every word of another.
fn have_disjoint_ranges(columns: &[Column]) -> bool {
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

/// Quotes the first of the rows that have the most words.
pub fn quote_widest(rows: &[Row]) -> String {
    let widest = rows.iter().rev().max_by_key(|row| row.len());
    quote(&widest.map(|row| row.join(&b' ')).unwrap_or_default())
}

/// A doubt, if the rows could be a table. `format` is what they are read as.
pub fn doubt(rows: &[Row], format: &str) -> Option<String> {
    (grid(rows) == Grid::Possible).then(|| {
        format!(
            "every word is read as a reference, though rows such as {} could be a table's; if they \
             are, choose a column with --column N, and if not, say so with --format {format}",
            quote_widest(rows)
        )
    })
}

/// Objects if most lines are one name, and the words of the others never stand alone.
pub fn object_to_names_with_spaces(survey: &Survey) -> Option<Recognition> {
    let (lone, several): (Vec<&Row>, Vec<&Row>) =
        survey.body.iter().partition(|row| row.len() == 1);
    let lone_words: BTreeSet<_> = lone.iter().map(|row| row[0]).collect();
    let is_fragment = |word: &&[u8]| word.len() > 1 && !lone_words.contains(word);
    let are_names_with_spaces = survey.notation == Notation::Names
        && several.len() > 1
        && lone.len() > several.len()
        && several.iter().all(|row| row.iter().all(is_fragment));
    are_names_with_spaces.then(|| Recognition::Contradicted {
        finding: format!(
            "most lines are one name, and others such as {} are names with spaces or commas",
            quote_widest(&survey.body)
        ),
        advice: "give --format lines to read each line as one page".to_owned(),
    })
}

/// A doubt, if some lines have one word and others several.
pub fn doubt_lone_words(sample: &Sample, survey: &Survey) -> Option<String> {
    let rows = &survey.body;
    let widest = rows.iter().map(Vec::len).max().filter(|&width| width > 1)?;
    let lone = rows.iter().filter(|row| row.len() == 1).count();
    let leading = rows.iter().take_while(|row| row.len() == 1).count();
    // A textbook's input often opens with the length of the string, or the number of frames.
    if (1..=3).contains(&leading) && widest > 2 && lone <= leading + 1 {
        return Some(format!(
            "{} stands alone above longer lines, and is read as a page; if it is a count or a \
             title, give --skip {leading}",
            quote(rows[0][0])
        ));
    }
    let is_short_end = lone == 1 && rows.last().is_some_and(|row| row.len() == 1) && widest > 4;
    let is_ragged = 2 * lone < rows.len() && widest > 4;
    if lone == 0 || is_short_end || is_ragged {
        return None;
    }
    let line = survey.first_line_of_several_words(sample)?;
    Some(several_words_warning(line, survey.notation))
}
