//! The table reader: one column of pages or addresses, and perhaps columns of operations, sizes,
//! repeats and spaces.
//!
//! `sampled` finds the delimiter and the header, `choose` the columns, and `meaning` what they
//! hold. Then `rows` cuts each row, and `record` reads its cells. The format `csv` takes its
//! columns from the user, and `presets` from published layouts.

mod choose;
pub mod meaning;
pub mod operations;
pub mod presets;
mod reading;
pub mod record;
mod rows;
pub mod sampled;
pub mod unread;

use std::sync::Arc;

use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::formats::table::choose::Columns;
use crate::formats::table::reading::open_columns;
use crate::formats::table::sampled::Table;
use crate::formats::{addresses, din};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::cells::Delimiter;
use crate::text::labels::Label;
use crate::text::number;

pub const SPEC: FormatSpec = FormatSpec {
    name: "csv",
    structure: Structure::Table,
    recognise,
    open,
};

fn recognise(sample: &Sample, options: &FormatOptions) -> Recognition {
    if !sample.is_text {
        return Recognition::No;
    }
    let table = Table::new(&sample.without_rules());
    let Some(header) = table.header() else {
        return Recognition::No;
    };
    let has_label = |label| {
        table.rows[header]
            .iter()
            .any(|cell| Label::of(cell) == Some(label))
    };
    let has_addresses = has_label(Label::Address);
    let is_list = table.delimiter == Delimiter::SPACE || table.filled_width == 1;
    if has_addresses && is_list {
        // These formats read the markers and labels beside the addresses, which a table ignores.
        for other in [&addresses::SPEC, &din::SPEC] {
            if let Recognition::Yes(_) | Recognition::Doubtful { .. } =
                (other.recognise)(sample, options)
            {
                return Recognition::No;
            }
        }
    }
    // A lone column of pages is a list of pages, unless its numbers would pass for addresses.
    let first_cells = table.column(0, header + 1);
    let has_0x = first_cells
        .iter()
        .any(|cell| number::after_0x(cell).is_some());
    let overrules_numbers = has_label(Label::Page) && (has_0x || options.radix.is_some());
    Recognition::yes_if(
        table.filled_width > 1 || has_addresses || overrules_numbers,
        "it is a table under a header",
    )
}

/// Takes the first way to cut the table that has the column that `--column` names.
fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let choose = |table: &Table| match Columns::of_first_part(table, options) {
        Some(columns) => Ok(columns),
        None => Columns::choose(table, options),
    };
    let sample = &sample.without_rules();
    let (likelier, other) = Table::candidates(sample);
    let error = match choose(&likelier) {
        Ok(columns) => {
            let opened = open_columns(sample, &likelier, &columns, options, names)?;
            let doubt = other.and_then(|other| doubt_colons(&likelier, &other));
            return Ok(opened.with_doubts(doubt));
        }
        Err(error) => error,
    };
    let other = other.filter(|_| options.table.column.is_some());
    match other.map(|other| (choose(&other), other)) {
        Some((Ok(columns), other)) => open_columns(sample, &other, &columns, options, names),
        _ => Err(error),
    }
}

/// A doubt, if a lone column is read whole though colons cut it into parts that vary.
fn doubt_colons(chosen: &Table, other: &Table) -> Option<String> {
    let varies = |index: usize| {
        let cells = other.column(index, other.title_rows());
        cells.iter().any(|cell| *cell != cells[0])
    };
    let is_whole = chosen.width == 1 && chosen.header().is_none();
    let doubt = "each line is read whole, as a page's name; if its colons separate cells, pipe it \
                 through `tr : ,`";
    (is_whole && varies(0) && (1..other.width).any(varies)).then(|| doubt.to_owned())
}
