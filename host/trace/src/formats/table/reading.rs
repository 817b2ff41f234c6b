//! Sets up the reading of a table whose columns have been chosen.

use std::sync::Arc;

use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::spec::FormatOptions;
use crate::formats::table::choose::Columns;
use crate::formats::table::meaning::{Meaning, SampledColumn};
use crate::formats::table::record::RecordReader;
use crate::formats::table::rows::RowReader;
use crate::formats::table::sampled::Table;
use crate::formats::table::unread;
use crate::names::Names;
use crate::sample::Sample;
use crate::table_options::Role;
use crate::text::labels::labels_references;
use crate::text::lines::{most_lines_fit, open_lines};
use crate::text::quote::quote;

pub fn open_columns(
    sample: &Sample,
    table: &Table,
    columns: &Columns,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let read = columns
        .indices
        .map(|&index| sample_column(table, columns, index));
    let meaning = Meaning::of(&read, options)?;

    let roles = read.iter().map(|(role, _)| role);
    let choices = meaning.choices(roles, |role, contents| SampleChoice::Column {
        role,
        contents,
        index: columns.indices[role].unwrap_or_default(),
        name: read[role]
            .as_ref()
            .and_then(|column| column.name)
            .map(Vec::from),
    });

    let mut doubts = Vec::new();
    for index in (0..table.width).filter(|&index| columns.role_of(index).is_none()) {
        let column = sample_column(table, columns, index);
        let called = column.name.map_or((index + 1).to_string(), quote);
        doubts.extend(unread::warning(
            &column,
            &format!("column {called}"),
            &meaning,
            &read,
        ));
    }
    let first_page = read[Role::Reference]
        .as_ref()
        .and_then(|column| column.cells.first());
    if let Some(page) =
        first_page.filter(|page| columns.header.is_none() && labels_references(page))
    {
        doubts.push(format!(
            "{} is read as a page; if it is a header, give that name to --column",
            quote(page)
        ));
    }
    doubts.extend(meaning.doubt(&read, options));

    let records = RecordReader::new(meaning, options.page_bytes, names);
    let rows = RowReader::new(table, columns, &meaning, records);
    Ok(open_lines(rows, sample, meaning.fields)
        .with_choices([table.delimiter.choice()])
        .with_choices(choices)
        .with_doubts(doubts))
}

/// True if most of the first rows can be read with these columns.
pub fn most_rows_fit(
    sample: &Sample,
    table: &Table,
    columns: &Columns,
    options: &FormatOptions,
) -> bool {
    let read = columns
        .indices
        .map(|&index| sample_column(table, columns, index));
    Meaning::of(&read, options).is_ok_and(|meaning| {
        let records = RecordReader::new(meaning, options.page_bytes, &Arc::default());
        most_lines_fit(RowReader::new(table, columns, &meaning, records), sample)
    })
}

fn sample_column<'a>(table: &Table<'a>, columns: &Columns, index: usize) -> SampledColumn<'a> {
    SampledColumn {
        name: table.column_names(columns.header).get(index).copied(),
        cells: table.column(index, columns.heading_rows(table)),
    }
}
