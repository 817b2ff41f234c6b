//! What results say of a coarse trace, in words.

use std::io::{self, Write};
use std::num::NonZero;

use pagemata_base::text::counted;

pub fn remark(quantum: NonZero<u64>) -> String {
    format!(
        "The trace is coarse: it has a page's first reference and first write in each quantum of {}.",
        counted(quantum.get(), "instruction")
    )
}

/// Writes nothing for an exact trace.
pub fn write_remark(out: &mut dyn Write, quantum: Option<NonZero<u64>>) -> io::Result<()> {
    match quantum {
        Some(quantum) => writeln!(out, "{}", remark(quantum)),
        None => Ok(()),
    }
}
