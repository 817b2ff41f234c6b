//! Finds cells that are joined into words, as in `0|19|R`. A name may have such marks too, so what
//! counts is that the words share their structure, and that several of its parts vary.

use std::collections::BTreeSet;

use crate::formats::pages::evidence::rows::{Grid, grid};
use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::Row;
use crate::formats::spec::Recognition;
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::marker_kind;

/// The marks that the table reader takes for separators.
const DELIMITERS: &[u8] = b"|:";
/// Paths and keys are full of these, so they count only between numbers and markers.
const OTHER_MARKS: &[u8] = b"-/_=@";

struct Structure<'a> {
    mark: u8,
    /// The parts of each word.
    rows: Vec<Row<'a>>,
}

impl<'a> Structure<'a> {
    fn of(words: &[&'a [u8]], notation: Notation) -> Option<Self> {
        if notation != Notation::Names || words.len() < 2 {
            return None;
        }
        let mut marks = DELIMITERS.iter().chain(OTHER_MARKS);
        marks.find_map(|&mark| Self::around(mark, words))
    }

    fn around(mark: u8, words: &[&'a [u8]]) -> Option<Self> {
        let split = |word: &&'a [u8]| word.split(|&byte| byte == mark).collect();
        let mut rows: Vec<Row> = words.iter().map(split).collect();
        let width = rows[rows.len() - 1].len();
        rows.retain(|row| row.len() == width);
        // A header need not be like the other words.
        let is_shared = width > 1 && rows.len() > 1 && 10 * (rows.len() + 1) > 9 * words.len();
        let structure = Self { mark, rows };
        let is_cell = |part: &&[u8]| is_decimal(part) || marker_kind(part).is_some();
        let could_be_cells =
            DELIMITERS.contains(&mark) || structure.rows.iter().flatten().all(is_cell);
        (is_shared && could_be_cells && structure.varying_parts().count() > 1).then_some(structure)
    }

    /// The distinct values of each part that has several.
    fn varying_parts(&self) -> impl Iterator<Item = BTreeSet<&'a [u8]>> {
        let values = |index: usize| self.rows.iter().map(|row| row[index]).collect();
        let parts = (0..self.rows[0].len()).map(values);
        parts.filter(|values: &BTreeSet<_>| values.len() > 1)
    }

    /// True if a part says read or write, or if one only counts or times the words.
    fn has_part_that_is_no_name(&self) -> bool {
        let are_markers =
            |values: BTreeSet<&[u8]>| values.iter().all(|value| marker_kind(value).is_some());
        let counts_up = |index: usize| {
            let numbers = self.rows.iter().map(|row| number::decimal(row[index]));
            numbers.is_sorted_by(|above, below| above.is_some() && above < below)
        };
        let is_table = self.rows.len() > 4 && matches!(grid(&self.rows), Grid::Sure(_));
        self.varying_parts().any(are_markers)
            || (is_table && (0..self.rows[0].len()).any(counts_up))
    }

    fn finding(&self) -> String {
        format!(
            "words such as {} have cells with `{}` between them",
            quote(&self.rows[0].join(&self.mark)),
            char::from(self.mark)
        )
    }

    fn advice(&self) -> String {
        let choose = "give the column of pages with --column N";
        if DELIMITERS.contains(&self.mark) {
            return choose.to_owned();
        }
        let mark = char::from(self.mark);
        format!("pipe it through `tr -- {mark} ,` and {choose}")
    }
}

fn is_decimal(part: &[u8]) -> bool {
    number::digits(part, 10).is_some()
}

pub fn objection(words: &[&[u8]], notation: Notation) -> Option<Recognition> {
    let structure = Structure::of(words, notation).filter(Structure::has_part_that_is_no_name)?;
    Some(Recognition::Contradicted {
        finding: structure.finding(),
        advice: structure.advice(),
    })
}

pub fn doubt(words: &[&[u8]], notation: Notation) -> Option<String> {
    let structure = Structure::of(words, notation)?;
    Some(format!(
        "{}, and each whole word is read as a page's name; if one cell is the page, {}, and if \
         not, say so with --format pages",
        structure.finding(),
        structure.advice()
    ))
}
