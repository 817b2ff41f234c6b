//! The JSON document that every operation's result goes in.

use std::io::{self, BufWriter, Write};

use pagemata_base::VERSION;
use pagemata_operations::results::Settings;
use serde::Serialize;

/// It changes only if a field is removed or changes its meaning.
const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Document<'a, T> {
    schema: u32,
    version: &'static str,
    settings: &'a Settings,
    /// It has the field `results`, and whatever the operation says of those as a whole.
    #[serde(flatten)]
    result: &'a T,
}

fn document<'a, T>(settings: &'a Settings, result: &'a T) -> Document<'a, T> {
    Document {
        schema: SCHEMA,
        version: VERSION,
        settings,
        result,
    }
}

/// Writes a document over many lines.
pub fn write(out: &mut dyn Write, settings: &Settings, result: &impl Serialize) -> io::Result<()> {
    // The buffer spares a call through `dyn` for each of the document's many small pieces.
    let mut buffered = BufWriter::with_capacity(1 << 16, out);
    serde_json::to_writer_pretty(&mut buffered, &document(settings, result))?;
    writeln!(buffered)?;
    buffered.flush()
}

/// Writes a document on one line.
pub fn write_line(
    out: &mut dyn Write,
    settings: &Settings,
    result: &impl Serialize,
) -> io::Result<()> {
    serde_json::to_writer(&mut *out, &document(settings, result))?;
    writeln!(out)
}
