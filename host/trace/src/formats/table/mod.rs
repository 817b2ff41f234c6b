//! The table reader: one column of pages or addresses, and perhaps columns of operations, sizes,
//! repeats and spaces.
//!
//! `sampled` finds the delimiter and the header, `choose` the columns, and `meaning` what they hold.
//! Then `rows` cuts each row, and `record` reads its cells. The format `csv` takes its columns from
//! the user, and `presets` from published layouts.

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
    let table = Table::new(sample);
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

/// Takes the first way to cut the table that has the columns that the options name.
fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let mut errors = Vec::new();
    for table in Table::candidates(sample) {
        let columns = match Columns::of_first_part(&table, options) {
            Some(columns) => Ok(columns),
            None => Columns::choose(&table, options),
        };
        match columns {
            Ok(columns) => return open_columns(sample, &table, &columns, options, names),
            Err(error) => errors.push(error),
        }
    }
    Err(errors.swap_remove(0))
}
