//! Results as CSV, with the fields that they have in JSON.

use std::io::{self, Write};

use csv::StringRecord;
use hashbrown::HashMap;
use serde::Serialize;
use serde_json::Value;

use crate::model::text::printable;

/// The columns that the results of runs always have, whether or not any run succeeded.
#[rustfmt::skip]
pub const RUN_COLUMNS: &[&str] = &[
    "trace", "policy", "params", "model", "frames", "window", "status", "references", "distinct_pages",
    "q0", "q1", "q2", "q2p", "q3", "q4", "q5", "faults", "misses", "taggings", "reutilisations", "writebacks",
    "success_rate", "fault_rate", "miss_rate", "mean_resident", "max_resident", "first_loads",
    "memory", "soft_faults", "hard_faults", "overcommitted_steps",
    "label", "plugin_path", "plugin_sha256", "format", "skipped_records", "warnings", "error",
];

/// The columns that follow those when rows are written before the last run has ended.
#[rustfmt::skip]
pub const LIVE_COLUMNS: &[&str] = &[
    "command", "exit_status", "exit_signal", "partial", "started_at", "interval_references", "interval_misses",
    "interval_success_rate", "interval_fault_rate", "interval_miss_rate", "interval_mean_resident",
];

/// Writes a header and a row for each result. The columns are `leading`, then any others that the results have.
pub fn write<T: Serialize>(out: &mut dyn Write, leading: &[&str], results: &[T]) -> io::Result<()> {
    let mut sheet = Sheet::new(leading);
    let rows = sheet.rows(results)?;
    write_header(
        out,
        &sheet.columns.iter().map(String::as_str).collect::<Vec<_>>(),
    )?;
    write_lines(out, &rows, sheet.columns.len())
}

pub fn write_header(out: &mut dyn Write, columns: &[&str]) -> io::Result<()> {
    write_lines(
        out,
        &[columns.iter().map(|&name| cell(&name.into())).collect()],
        columns.len(),
    )
}

/// Writes further rows under a header that has been written.
pub fn write_rows<T: Serialize>(
    out: &mut dyn Write,
    columns: &[&str],
    results: &[T],
) -> io::Result<()> {
    write_lines(out, &Sheet::new(columns).rows(results)?, columns.len())
}

/// Each row is cut or padded to `width` cells.
fn write_lines(out: &mut dyn Write, rows: &[StringRecord], width: usize) -> io::Result<()> {
    // Through memory, since the CSV writer would hide the kind of an error on `out`.
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| {
        writer.write_record(row.iter().chain(std::iter::repeat("")).take(width))
    })?;
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

/// Puts fields in their columns, and adds a column for each new one.
struct Sheet {
    columns: Vec<String>,
    places: HashMap<String, usize>,
    /// Of the row in hand.
    cells: Vec<String>,
}

impl Sheet {
    fn new(leading: &[&str]) -> Self {
        let columns: Vec<_> = leading.iter().map(ToString::to_string).collect();
        Self {
            places: columns.iter().cloned().zip(0..).collect(),
            cells: vec![String::new(); columns.len()],
            columns,
        }
    }

    fn rows<T: Serialize>(&mut self, results: &[T]) -> io::Result<Vec<StringRecord>> {
        let row = |result| {
            self.cells.iter_mut().for_each(String::clear);
            self.place("", &serde_json::to_value(result)?);
            Ok(StringRecord::from(&self.cells[..]))
        };
        results.iter().map(row).collect()
    }

    /// A nested field is the column `outer_inner`. But the counts keep their own names, and the parameters are one cell.
    fn place(&mut self, name: &str, value: &Value) {
        match (value, self.places.get(name)) {
            (Value::Object(fields), _) if matches!(name, "" | "counts") => {
                fields
                    .iter()
                    .for_each(|(inner, value)| self.place(inner, value));
            }
            (Value::Object(fields), _) if name != "params" => {
                fields
                    .iter()
                    .for_each(|(inner, value)| self.place(&format!("{name}_{inner}"), value));
            }
            (_, Some(&place)) => self.cells[place] = cell(value),
            (_, None) => {
                self.places.insert(name.to_owned(), self.columns.len());
                self.columns.push(name.to_owned());
                self.cells.push(cell(value));
            }
        }
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            let items: Vec<_> = items.iter().map(text).collect();
            items.join(if items.iter().any(|item| item.contains(' ')) {
                "; "
            } else {
                " "
            })
        }
        Value::Object(fields) => fields
            .iter()
            .map(|(key, value)| format!("{key}={}", text(value)))
            .collect::<Vec<_>>()
            .join(","),
        other => other.to_string(),
    }
}

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
fn cell(value: &Value) -> String {
    if let Value::Number(number) = value {
        return number.to_string();
    }
    let text = printable(&text(value)).into_owned();
    let is_formula = text.len() > 1 && text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{text}") } else { text }
}
