//! The JSON document that every command's results go in.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

/// It changes only if a field is removed or changes its meaning.
const SCHEMA: u32 = 1;

#[derive(Serialize)]
pub struct Document<'a, T> {
    schema: u32,
    version: &'static str,
    settings: &'a Value,
    results: &'a [T],
    /// What a command has to say of its results as a whole.
    #[serde(flatten)]
    more: Option<Value>,
}

impl<'a, T: Serialize> Document<'a, T> {
    pub fn new(settings: &'a Value, results: &'a [T]) -> Self {
        Self {
            schema: SCHEMA,
            version: env!("CARGO_PKG_VERSION"),
            settings,
            results,
            more: None,
        }
    }

    /// Adds the fields of an object.
    pub fn with(self, more: Value) -> Self {
        Self {
            more: Some(more),
            ..self
        }
    }
}

/// Writes a document over many lines.
pub fn write(out: &mut dyn Write, document: &impl Serialize) -> io::Result<()> {
    // The buffer spares a call through `dyn` for each of its many small pieces.
    let mut buffered = io::BufWriter::with_capacity(1 << 16, out);
    serde_json::to_writer_pretty(&mut buffered, document)?;
    writeln!(buffered).and_then(|()| buffered.flush())
}

/// Writes a document on one line.
pub fn write_line(out: &mut dyn Write, document: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, document)?;
    writeln!(out)
}
