//! Any delimited table, with one column of pages or addresses, and perhaps columns of operations
//! and sizes.

mod choose;
mod columns;
mod rows;
mod table;

use std::sync::Arc;

use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::addresses;
use crate::formats::csv::choose::choose_columns;
use crate::formats::csv::rows::RowReader;
use crate::formats::csv::table::Table;
use crate::formats::din;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::cells::Delimiter;
use crate::text::labels::Label;
use crate::text::lines::open_lines;

pub const SPEC: FormatSpec = FormatSpec {
    name: "csv",
    binary: false,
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
    let has_addresses = table.rows[header]
        .iter()
        .any(|cell| Label::of(cell) == Some(Label::Address));
    let is_list = table.delimiter == Delimiter::SPACE || table.filled_width == 1;
    if has_addresses && is_list {
        // These formats read the markers and labels beside the addresses, which a table ignores.
        for other in [&addresses::SPEC, &din::SPEC] {
            if let Recognition::Yes(_) = (other.recognise)(sample, options) {
                return Recognition::No;
            }
        }
    }
    Recognition::yes_if(
        table.filled_width > 1 || has_addresses,
        "it is a table under a header",
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let table = Table::new(sample);
    let columns = choose_columns(&table, options)?;
    let rows = RowReader::new(&table, columns, options.page_bytes, Arc::clone(names));
    Ok(open_lines(rows, sample, columns.record_fields())
        .with_choices(columns.choices(&table))
        .with_warnings(columns.warnings(&table)))
}
