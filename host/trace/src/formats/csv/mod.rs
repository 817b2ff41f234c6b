//! Any delimited table, with one column of pages or addresses, and perhaps columns of operations and sizes.

mod columns;
mod rows;
mod table;

use std::sync::Arc;

use self::columns::Columns;
use self::rows::Rows;
use self::table::Table;
use super::{addresses, din};
use crate::decoder::{FormatSpec, OpenedDecoder, Verdict};
use crate::sample::Sample;
use crate::text::{Delimiter, Label, open_lines};
use crate::{Names, ReadOptions};

pub const SPEC: FormatSpec = FormatSpec {
    name: "csv",
    binary: false,
    recognise,
    open,
};

fn recognise(sample: &Sample, options: &ReadOptions) -> Verdict {
    if !sample.is_text {
        return Verdict::No;
    }
    let table = Table::new(sample);
    let Some(header) = table.header() else {
        return Verdict::No;
    };
    let labels = || table.rows[header].iter().filter_map(|cell| Label::of(cell));
    let has_addresses = labels().any(|label| label == Label::Address);
    // Those formats read the markers and labels beside the addresses, which a table would ignore.
    let is_theirs =
        |spec: &FormatSpec| matches!((spec.recognise)(sample, options), Verdict::Yes(_));
    let is_list = table.delimiter == Delimiter::SPACE || table.filled_width == 1;
    if has_addresses && is_list && (is_theirs(&addresses::SPEC) || is_theirs(&din::SPEC)) {
        return Verdict::No;
    }
    Verdict::when(
        table.filled_width > 1 || has_addresses,
        "it is a table under a header",
    )
}

fn open(
    sample: &Sample,
    options: &ReadOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, String> {
    let table = Table::new(sample);
    let columns = Columns::choose(&table, options)?;
    let (choices, warnings) = (columns.describe(&table), columns.warnings(&table));
    let layout = columns.layout();
    let rows = Rows::new(&table, columns, options.page_bytes(), names.clone());
    Ok(open_lines(rows, sample, layout)
        .choosing(choices)
        .warning(warnings))
}
