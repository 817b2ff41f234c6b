//! Puts a command's results on standard output, in the form that the user asked for.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use super::Exit;
use crate::experiment::{Config, RunResult, Status};
use crate::model::text::{bytes, counted, printable};
use crate::os::stdout;
use crate::report::{csv, json};
use crate::trace::Target;

/// The width of tables that do not go to a terminal.
const PAGE_WIDTH: usize = 160;

/// Prints results as JSON, as CSV that starts with `columns`, or through `table`.
pub fn results<T: Serialize>(
    config: &Config,
    results: &[T],
    columns: &[&str],
    table: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    document(config, results, serde_json::json!({}), columns, table)
}

/// The same, with the fields of `more` after the results in JSON.
pub fn document<T: Serialize>(
    config: &Config,
    results: &[T],
    more: serde_json::Value,
    columns: &[&str],
    table: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = stdout();
    if config.json {
        json::write(
            &mut out,
            &json::Document::new(&config.settings(), results).with(more),
        )?;
    } else if config.csv {
        csv::write(&mut out, columns, results)?;
    } else {
        table(&mut out)?;
    }
    out.flush()
}

/// Writes each item, with a blank line between one and the next.
pub fn paragraphs<T>(
    out: &mut dyn Write,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut dyn Write, T) -> io::Result<()>,
) -> io::Result<()> {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        out.write_all(if index > 0 { b"\n" } else { b"" })?;
        write(out, item)
    })
}

/// Tells the user something that is neither a result nor a warning.
pub fn note(text: &str) {
    writeln!(io::stderr(), "{}", printable(text)).ok();
}

/// Tells the user of a trace that was written to a file.
pub fn wrote(path: &Path, references: u64, target: Target) {
    if let Some(size) = path
        .metadata()
        .ok()
        .filter(|it| it.is_file() && path.as_os_str() != "-")
        .map(|it| it.len())
    {
        note(&format!(
            "wrote {}: {} as {target}, {}",
            path.display(),
            counted(references, "reference"),
            bytes(size)
        ));
    }
}

/// How many columns a table may take.
pub fn width() -> usize {
    stdout()
        .get_ref()
        .terminal()
        .map_or(PAGE_WIDTH, |(columns, _)| columns)
}

/// Logs the runs' warnings and errors, and gives the exit status that they call for.
pub fn remarks<'a>(results: impl IntoIterator<Item = &'a RunResult>) -> Exit {
    let mut exit = Exit::Success;
    let mut last_error = None;
    for result in results {
        for warning in &result.warnings {
            tracing::warn!(
                "{}: {} at {}: {warning}",
                result.trace,
                result.label,
                result.size()
            );
        }
        exit = exit.max(Exit::failure_if(result.status == Status::Failed));
        // A bad trace gives each of its results the same error.
        if let Some(error) = result
            .error
            .as_ref()
            .filter(|&error| last_error.replace(error) != Some(error))
        {
            let names_trace =
                error.contains(&result.trace) && result.frames.or(result.window).is_none();
            tracing::error!(
                "{}{error}",
                if names_trace {
                    String::new()
                } else {
                    format!("{}: ", result.trace)
                }
            );
        }
    }
    exit
}
