//! Results as CSV, with the fields that they have in JSON.

use std::io::{self, Write};

use csv::StringRecord;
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
    results: impl IntoIterator<Item = T>,
) -> io::Result<()> {
    let mut sheet = Sheet::new(leading);
    for result in results {
        sheet.add_row(&serde_json::to_value(result)?);
    }
    let mut order: Vec<_> = (0..sheet.columns.len()).collect();
    order.sort_by_key(|&index| place_of(&sheet.columns[index]));
    let header: Vec<_> = order.iter().map(|&index| &sheet.columns[index]).collect();
    write_header(out, &header)?;
    write_records(out, &sheet.rows, order.iter().copied())
}

pub fn write_header(out: &mut dyn Write, columns: &[impl AsRef<str>]) -> io::Result<()> {
    let header = columns.iter().map(|name| text_cell(name.as_ref()));
    write_records(out, &[header.collect()], 0..columns.len())
}

/// Writes further rows under a header that has been written. Fields that it lacks are left out.
pub fn write_rows<T: Serialize>(
    out: &mut dyn Write,
    columns: &[&str],
    results: &[T],
) -> io::Result<()> {
    let mut sheet = Sheet::new(columns);
    for result in results {
        sheet.add_row(&serde_json::to_value(result)?);
    }
    write_records(out, &sheet.rows, 0..columns.len())
}

/// Writes the cells with these indexes of each row. One that a row lacks is empty.
fn write_records(
    out: &mut dyn Write,
    rows: &[StringRecord],
    columns: impl Iterator<Item = usize> + Clone,
) -> io::Result<()> {
    // They go through memory, since the CSV writer would hide the kind of an error on `out`.
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        let cells = columns.clone().map(|index| row.get(index).unwrap_or(""));
        writer.write_record(cells)?;
    }
    let bytes = writer.into_inner().map_err(|error| error.into_error())?;
    out.write_all(&bytes)
}

/// Puts fields in their columns, and adds a column for each new one.
struct Sheet {
    columns: Vec<String>,
    column_indexes: HashMap<String, usize>,
    rows: Vec<StringRecord>,
    /// The cells of the row that is being added.
    cells: Vec<String>,
}

impl Sheet {
    fn new(leading: &[&str]) -> Self {
        let columns: Vec<_> = leading.iter().map(|&name| name.to_owned()).collect();
        Self {
            column_indexes: columns.iter().cloned().zip(0..).collect(),
            cells: vec![String::new(); columns.len()],
            rows: Vec::new(),
            columns,
        }
    }

    fn add_row(&mut self, result: &Value) {
        for cell in &mut self.cells {
            cell.clear();
        }
        self.add_field("", result);
        self.rows.push(StringRecord::from(&self.cells[..]));
    }

    /// A nested field is the column `outer_inner`. But the counts keep their own names, and the
    /// parameters are one cell.
    fn add_field(&mut self, name: &str, value: &Value) {
        match (name, value) {
            ("" | "counts", Value::Object(fields)) => {
                for (inner, value) in fields {
                    self.add_field(inner, value);
                }
            }
            (outer, Value::Object(fields)) if outer != "params" => {
                for (inner, value) in fields {
                    self.add_field(&format!("{outer}_{inner}"), value);
                }
            }
            (_, Value::Number(number)) => self.set_cell(name, number.to_string()),
            _ => self.set_cell(name, text_cell(&as_text(value))),
        }
    }

    fn set_cell(&mut self, column: &str, cell: String) {
        if let Some(&index) = self.column_indexes.get(column) {
            self.cells[index] = cell;
            return;
        }
        self.column_indexes
            .insert(column.to_owned(), self.columns.len());
        self.columns.push(column.to_owned());
        self.cells.push(cell);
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
