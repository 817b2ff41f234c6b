//! Sets up the reading of a table whose columns have been chosen.

use std::sync::Arc;

use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::pages::evidence::opening::doubt_first_name;
use crate::formats::spec::FormatOptions;
use crate::formats::table::choose::Columns;
use crate::formats::table::meaning::{Meaning, SampledColumn, references};
use crate::formats::table::record::RecordReader;
use crate::formats::table::rows::RowReader;
use crate::formats::table::sampled::{Table, are_own_numbers};
use crate::formats::table::unread;
use crate::names::Names;
use crate::sample::Sample;
use crate::table_options::{ByRole, Role};
use crate::text::labels::{Label, labels_references};
use crate::text::lines::{most_lines_fit, open_lines};
use crate::text::number;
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
    doubts.extend(doubt_header(table, columns, &read, &meaning));
    doubts.extend(doubt_renamed_column(&choices, options));
    doubts.extend(meaning.doubt(&read, options));

    let records = RecordReader::new(meaning, options.page_bytes, names);
    let rows = RowReader::new(table, columns, &meaning, records);
    let mut opened = open_lines(rows, sample, meaning.fields)
        .with_choices([table.delimiter.choice()])
        .with_choices(choices)
        .with_doubts(doubts);
    opened.name_in_header = references(&read).name.map(Vec::from);
    opened.width = (table.is_regular && table.width == table.filled_width).then_some(table.width);
    if let Some(header) = columns
        .header
        .filter(|header| header + 1 == table.rows.len())
    {
        opened.why_empty = Some(format!(
            "no references, since {} is read as a header; if it is a reference string, pass it \
             with -s",
            quote(sample.lines[header].text)
        ));
    }
    Ok(opened)
}

/// A doubt, if the first row may be a header though it is read, or a record though it is not.
fn doubt_header(
    table: &Table,
    columns: &Columns,
    read: &ByRole<SampledColumn>,
    meaning: &Meaning,
) -> Option<String> {
    let references = references(read);
    let Some(name) = references.name else {
        let first_row = table.rows.first()?;
        if first_row.len() > 2 && are_own_numbers(first_row) {
            let doubt = "its first row is read, though it counts from 0 as a data frame's header \
                         does; if it is one, give --skip 1";
            return Some(doubt.to_owned());
        }
        let first = references.cells.first().filter(|_| meaning.fields.named)?;
        if !labels_references(first) {
            return doubt_first_name(&references.cells);
        }
        let first = quote(first);
        return Some(format!(
            "{first} is read as a page; if it is a header, give that name to --column"
        ));
    };
    let names = table.column_names(columns.header);
    let is_data_frames = names[0].is_empty();
    let has_number = names.iter().any(|name| number::looks_numeric(name));
    (has_number && !is_data_frames && Label::of(name).is_none()).then(|| {
        format!(
            "the row with {} is passed over as a header, though it has numbers; if it is a record, \
             put a header above it",
            quote(name)
        )
    })
}

/// A doubt, if a later part of a joined trace has another name for a column than the first has.
fn doubt_renamed_column(choices: &[SampleChoice], options: &FormatOptions) -> Option<String> {
    let name_of = |choices: &[SampleChoice], wanted: Role| {
        choices.iter().find_map(|choice| match choice {
            SampleChoice::Column { role, name, .. } if *role == wanted => name.clone(),
            _ => None,
        })
    };
    Role::ALL.into_iter().find_map(|role| {
        let first = name_of(&options.earlier_choices, role)?;
        let own = name_of(choices, role).filter(|own| !own.eq_ignore_ascii_case(&first))?;
        Some(format!(
            "its column {} is read where the first part has {}; if they differ, give {} a name",
            quote(&own),
            quote(&first),
            role.flag()
        ))
    })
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
