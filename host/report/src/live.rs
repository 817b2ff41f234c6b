//! The results of `run`, written a stream or an interval at a time.

use std::io::{self, Write};

use pagemata_operations::results::{RowList, RunResult, Settings};
use pagemata_operations::run::RunResults;
use serde::Serialize;

use crate::render::OutputFormat;
use crate::text::{paragraphs, runs};
use crate::{csv, json};

#[derive(Serialize)]
struct Instalment<'a> {
    results: &'a RowList<RunResult>,
}

/// Writes a table, a line of JSON or some CSV rows each time. The CSV header is written once.
pub struct InstalmentWriter {
    format: OutputFormat,
    settings: Settings,
    has_written: bool,
}

impl InstalmentWriter {
    pub fn new(format: OutputFormat, settings: Settings) -> Self {
        Self {
            format,
            settings,
            has_written: false,
        }
    }

    pub fn write(&mut self, out: &mut dyn Write, results: &RowList<RunResult>) -> io::Result<()> {
        let is_first = !self.has_written;
        self.has_written = true;
        match self.format {
            OutputFormat::Json => json::write_line(out, &self.settings, &Instalment { results }),
            OutputFormat::Csv => {
                let columns = csv::live_columns();
                if is_first {
                    csv::write_header(out, &columns)?;
                }
                csv::write_rows(out, &columns, results.iter())
            }
            OutputFormat::Text => {
                if !is_first {
                    writeln!(out)?;
                }
                runs::write(out, results)
            }
        }
    }

    /// Writes the line of JSON that holds every final result.
    pub fn write_closing_line(&self, out: &mut dyn Write, all: &RunResults) -> io::Result<()> {
        json::write_line(out, &self.settings, all)
    }
}

/// A table for each stream, for a display that is redrawn in place.
pub fn display_text<'a>(streams: impl IntoIterator<Item = &'a RowList<RunResult>>) -> String {
    let mut text = Vec::new();
    let written = paragraphs(&mut text, streams, |out, results| runs::write(out, results));
    written.expect("writing to memory cannot fail");
    String::from_utf8_lossy(&text).into_owned()
}
