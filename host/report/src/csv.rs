//! Results as CSV, with the fields that they have in JSON.

use std::io::{self, Write};

use hashbrown::HashMap;
use pagemata_base::text::printable;
use serde::Serialize;
use serde_json::Value;

/// The columns that the results of runs always have, whether or not any run succeeded.
pub const RUN_COLUMNS: &[&str] = &[
    "trace",
    "policy",
    "params",
    "model",
    "frames",
    "window",
    "status",
    "references",
    "distinct_pages",
    "q0",
    "q1",
    "q2",
    "q2p",
    "q3",
    "q4",
    "q5",
    "faults",
    "misses",
    "taggings",
    "reutilisations",
    "writebacks",
    "success_rate",
    "fault_rate",
    "miss_rate",
    "mean_resident",
    "max_resident",
    "first_loads",
    "memory",
    "soft_faults",
    "hard_faults",
    "overcommitted_steps",
    "label",
    "plugin_path",
    "plugin_sha256",
    "format",
    "skipped_records",
    "warnings",
    "error",
    "frees",
    "loads",
    "read_misses",
    "write_misses",
    "dirty_at_end",
    "requested_size",
];

/// Columns that came after the first release, oldest first. Those that a sheet has are its last, so
/// that every earlier column keeps its place.
const ADDED_COLUMNS: &[&str] = &[
    "frees",
    "page_bytes",
    "freed",
    "forgets",
    "quantum",
    "peak_pages",
    "processes",
    "first_records",
    "optimum_beaten",
    "loads",
    "read_misses",
    "write_misses",
    "dirty_at_end",
    "prefetch",
    "prefetches",
    "useful_prefetches",
    "write_cost",
    "cost",
    "parts",
    "reclaims_in_batches",
    "inserts",
    "applies",
    "requested_size",
    "reproducible",
    "like",
    "same",
    "difference",
    "difference_text",
    "difference_frames",
    "difference_window",
    "difference_t",
    "difference_trace",
    "difference_string",
    "difference_command",
    "outcome",
    "by_frame",
    "marks",
    "hand",
    "plugin_dependencies",
    "plugin_compiler",
    "sample",
];

/// Sorting by this puts columns in the order in which they are written.
fn place_of(column: &str) -> Option<usize> {
    ADDED_COLUMNS.iter().position(|&added| added == column)
}

/// The columns of rows that are written before the last run has ended.
pub fn live_columns() -> Vec<&'static str> {
    let mut columns = [RUN_COLUMNS, LIVE_COLUMNS].concat();
    columns.sort_by_key(|column| place_of(column));
    columns
}

/// The columns that a run may have besides [`RUN_COLUMNS`].
const LIVE_COLUMNS: &[&str] = &[
    "command",
    "exit_status",
    "exit_signal",
    "partial",
    "started_at",
    "interval_references",
    "interval_misses",
    "interval_success_rate",
    "interval_fault_rate",
    "interval_miss_rate",
    "interval_mean_resident",
    "page_bytes",
    "quantum",
    "prefetch",
    "prefetches",
    "useful_prefetches",
    "write_cost",
    "cost",
    "parts",
];

pub const CURVE_COLUMNS: &[&str] = &[
    "trace",
    "policy",
    "params",
    "exact",
    "frames",
    "window",
    "misses",
    "miss_rate",
    "mean_resident",
    "anomaly",
    "label",
];

/// Writes a header and a row for each result. The columns are `leading`, and then any others that
/// the results have.
pub fn write<T: Serialize>(
    out: &mut dyn Write,
    leading: &[&str],
    results: impl IntoIterator<Item = T> + Clone,
) -> io::Result<()> {
    let samples = results.clone().into_iter().map(Ok);
    write_long(out, leading, samples, results.into_iter().map(Ok))
}

/// The same for results that are not all in memory. Between them, the `samples` have every field
/// that any of the `results` has.
pub fn write_long(
    out: &mut dyn Write,
    leading: &[&str],
    samples: impl Iterator<Item = io::Result<impl Serialize>>,
    results: impl Iterator<Item = io::Result<impl Serialize>>,
) -> io::Result<()> {
    let mut sheet = Sheet::new(leading);
    for sample in samples {
        visit_cells("", &serde_json::to_value(sample?)?, &mut |column, _| {
            sheet.add_column(column);
        });
    }
    let mut columns: Vec<_> = sheet.columns.iter().map(String::as_str).collect();
    columns.sort_by_key(|column| place_of(column));
    write_header(out, &columns)?;
    write_rows(out, &columns, results)
}

pub fn write_header(out: &mut dyn Write, columns: &[&str]) -> io::Result<()> {
    let header = columns.iter().map(|name| text_cell(name));
    write_records(out, [Ok(header.collect())].into_iter())
}

/// Writes further rows under a header that has been written. Fields that it lacks are left out.
pub fn write_rows(
    out: &mut dyn Write,
    columns: &[&str],
    results: impl Iterator<Item = io::Result<impl Serialize>>,
) -> io::Result<()> {
    let sheet = Sheet::new(columns);
    let rows = results.map(|result| Ok(sheet.row(&serde_json::to_value(result?)?)));
    write_records(out, rows)
}

fn write_records(
    out: &mut dyn Write,
    rows: impl Iterator<Item = io::Result<Vec<String>>>,
) -> io::Result<()> {
    const PIECE_BYTES: usize = 1 << 16;
    let mut rows = rows.peekable();
    while rows.peek().is_some() {
        // They go through memory, since the CSV writer would hide the kind of an error on `out`.
        let mut writer = csv::Writer::from_writer(Vec::new());
        while writer.get_ref().len() < PIECE_BYTES
            && let Some(row) = rows.next()
        {
            writer.write_record(row?)?;
        }
        let bytes = writer.into_inner().map_err(|error| error.into_error())?;
        out.write_all(&bytes)?;
    }
    Ok(())
}

/// Puts fields in their columns.
#[derive(Default)]
struct Sheet {
    columns: Vec<String>,
    column_indexes: HashMap<String, usize>,
}

impl Sheet {
    fn new(columns: &[&str]) -> Self {
        let mut sheet = Self::default();
        for column in columns {
            sheet.add_column(column);
        }
        sheet
    }

    /// It does nothing if the column is there.
    fn add_column(&mut self, column: &str) {
        if !self.column_indexes.contains_key(column) {
            self.column_indexes
                .insert(column.to_owned(), self.columns.len());
            self.columns.push(column.to_owned());
        }
    }

    /// A cell is empty if the result lacks its field.
    fn row(&self, result: &Value) -> Vec<String> {
        let mut cells = vec![String::new(); self.columns.len()];
        visit_cells("", result, &mut |column, value| {
            if let Some(&index) = self.column_indexes.get(column) {
                cells[index] = match value {
                    Value::Number(number) => number.to_string(),
                    _ => text_cell(&as_text(value)),
                };
            }
        });
        cells
    }
}

/// Shows `visit` each column of the field `name`, with its value. A nested field is the column
/// `outer_inner`. But the counts keep their own names, and the parameters are one cell.
fn visit_cells(name: &str, value: &Value, visit: &mut dyn FnMut(&str, &Value)) {
    match (name, value) {
        ("" | "counts", Value::Object(fields)) => {
            for (inner, value) in fields {
                visit_cells(inner, value, visit);
            }
        }
        (outer, Value::Object(fields)) if outer != "params" => {
            for (inner, value) in fields {
                visit_cells(&format!("{outer}_{inner}"), value, visit);
            }
        }
        _ => visit(name, value),
    }
}

fn as_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            let items: Vec<_> = items.iter().map(as_text).collect();
            let has_spaces = items.iter().any(|item| item.contains(' '));
            items.join(if has_spaces { "; " } else { " " })
        }
        Value::Object(fields) => {
            let pairs = fields
                .iter()
                .map(|(key, value)| format!("{key}={}", as_text(value)));
            pairs.collect::<Vec<_>>().join(",")
        }
        Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
fn text_cell(text: &str) -> String {
    let text = printable(text);
    let is_formula = text.len() > 1 && text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula {
        format!("'{text}")
    } else {
        text.into_owned()
    }
}
