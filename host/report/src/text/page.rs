//! Where text is to be shown, and how its parts are set apart.

use std::io::{self, Write};

use pagemata_base::text::printable_message;

/// What is missing from a table's cell.
pub const NO_VALUE: &str = "-";

#[derive(Clone, Copy, Debug)]
pub enum Screen {
    /// It also gets plots.
    Terminal { columns: usize },
    /// A file or a pipe.
    Other,
}

impl Screen {
    /// How many columns a table may take.
    pub(crate) fn width(self) -> usize {
        match self {
            Self::Terminal { columns } => columns,
            Self::Other => 160,
        }
    }
}

/// Writes each item, with a blank line between one and the next.
pub fn paragraphs<T>(
    out: &mut dyn Write,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut dyn Write, T) -> io::Result<()>,
) -> io::Result<()> {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        write(out, item)?;
    }
    Ok(())
}

/// Writes a line that may hold users' text, and any indented lines that go on from it.
pub fn write_line(out: &mut dyn Write, line: &str) -> io::Result<()> {
    writeln!(out, "{}", printable_message(line))
}

/// A ratio less 1, as in `+2.5%`.
pub fn signed_percent(change: f64) -> String {
    if change == 0.0 {
        "0".to_owned()
    } else {
        format!("{:+.1}%", change * 100.0)
    }
}
