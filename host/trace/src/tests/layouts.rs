//! One reference string, written in many layouts. With no options, each must give the right counts,
//! a refusal or a warning. With its columns described, a table must give the right string.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::harness::Outcome;
use crate::tests::support::read;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Column {
    Page,
    RowNumber,
    Time,
    /// It falls now and then, as the times of several CPUs do.
    LooseTime,
    Size,
    Marker,
    WriteFlag,
    Constant,
}

#[derive(Clone, Debug)]
struct Layout {
    /// One of them is the page's.
    columns: Vec<Column>,
    separator: &'static str,
    /// What the header calls the column of pages, if there is a header.
    header: Option<&'static str>,
    prefix: &'static str,
    /// This is added to every page's number.
    base: u64,
    has_title: bool,
}

/// A page, and a number from which the row's other cells are made.
type Row = (u64, u64);

impl Layout {
    fn cell(&self, column: Column, index: usize, (page, noise): Row) -> String {
        match column {
            Column::Page => format!("{}{}", self.prefix, self.base + page),
            Column::RowNumber => index.to_string(),
            Column::Time => (1_700_000_000 + index / 3).to_string(),
            Column::LooseTime => (1000 + 10 * index as u64 + noise % 14).to_string(),
            Column::Size => (1 + noise % 5000).to_string(),
            Column::Marker => ["R", "W"][noise as usize % 2].to_owned(),
            Column::WriteFlag => (noise % 2).to_string(),
            Column::Constant => "4".to_owned(),
        }
    }

    fn name(&self, column: Column) -> &'static str {
        match column {
            Column::Page => self.header.unwrap_or_default(),
            Column::RowNumber => "id",
            Column::Time | Column::LooseTime => "time",
            Column::Size => "size",
            Column::Marker => "op",
            Column::WriteFlag => "dirty",
            Column::Constant => "cpu",
        }
    }

    fn write(&self, rows: &[Row]) -> String {
        let line = |cell: &dyn Fn(Column) -> String| {
            let cells: Vec<_> = self.columns.iter().map(|&column| cell(column)).collect();
            cells.join(self.separator) + "\n"
        };
        let mut text = String::new();
        if self.has_title {
            text += "# exported trace\n";
        }
        if self.header.is_some() {
            text += &line(&|column| self.name(column).to_owned());
        }
        for (index, &row) in rows.iter().enumerate() {
            text += &line(&|column| self.cell(column, index, row));
        }
        text
    }
}

fn any_layout() -> impl Strategy<Value = Layout> {
    use Column::*;
    let others = vec![
        RowNumber, Time, LooseTime, Size, Marker, WriteFlag, Constant,
    ];
    let columns = prop::sample::subsequence(others, 0..=4)
        .prop_map(|others| [vec![Page], others].concat())
        .prop_shuffle();
    let separators = select(&[" ", "\t", ",", ", ", ";", "|", " | ", ":", ": "][..]);
    let headers = prop::option::of(select(&["page", "key", "url", "blk", "value"][..]));
    let prefixes = select(&["", "", "", "0", "p", "page_", "/img/"][..]);
    let bases = select(&[0, 0, 1000, 5_000_000][..]);
    (columns, separators, headers, prefixes, bases, any::<bool>()).prop_map(
        |(columns, separator, header, prefix, base, has_title)| Layout {
            columns,
            separator,
            header,
            prefix,
            base,
            has_title,
        },
    )
}

/// From 3 rows to 300. The first two differ, and the last comes back to the first page.
fn any_rows() -> impl Strategy<Value = Vec<Row>> {
    let lengths = prop_oneof![2..8_usize, 8..300_usize];
    let rows = |length| prop::collection::vec((0..30_u64, any::<u64>()), length);
    (lengths.prop_flat_map(rows), any::<u64>()).prop_map(|(mut rows, noise)| {
        rows[1].0 = rows[0].0 + 1;
        rows.push((rows[0].0, noise));
        rows
    })
}

/// The counts of references and of distinct pages.
fn counts<T: Eq + std::hash::Hash>(pages: impl Iterator<Item = T> + Clone) -> (usize, usize) {
    (pages.clone().count(), pages.collect::<HashSet<_>>().len())
}

fn counts_read(outcome: &Outcome) -> (usize, usize) {
    counts(outcome.references.iter().map(|(page, _)| page))
}

fn check(property: impl Fn(&Layout, &str, (usize, usize)) -> Result<(), TestCaseError>) {
    let mut runner = TestRunner::new(Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1974),
        failure_persistence: None,
        max_shrink_iters: 2000,
        ..Config::default()
    });
    let outcome = runner.run(&(any_layout(), any_rows()), |(layout, rows)| {
        let expected = counts(rows.iter().map(|(page, _)| page));
        property(&layout, &layout.write(&rows), expected)
    });
    outcome.unwrap();
}

#[test]
fn no_layout_is_misread_in_silence() {
    check(|layout, text, expected| {
        let outcome = read(text, "");
        let is_loud = outcome.error.is_some() || !outcome.warnings.is_empty();
        prop_assert!(
            is_loud || counts_read(&outcome) == expected,
            "{text}{outcome:?}"
        );
        // Refusing everything would pass the test above.
        if layout.columns.len() == 1 {
            prop_assert_eq!(&outcome.error, &None, "{}", text);
        }
        Ok(())
    });
}

#[test]
fn every_table_is_read_rightly_once_its_column_is_given() {
    check(|layout, text, expected| {
        let index = layout
            .columns
            .iter()
            .position(|&column| column == Column::Page);
        let column = match layout.header {
            Some(name) => name.to_owned(),
            None => (index.unwrap() + 1).to_string(),
        };
        let flags = format!("column={column}");
        let mut outcome = read(text, &flags);
        // A name may have colons, and the warning says what to do if they are separators.
        if outcome
            .warnings
            .iter()
            .any(|warning| warning.contains("`tr : ,`"))
        {
            outcome = read(text.replace(':', ","), &flags);
        }
        prop_assert_eq!(&outcome.error, &None, "{}", text);
        prop_assert_eq!(counts_read(&outcome), expected, "{}", text);
        Ok(())
    });
}
