//! Text that is redrawn in place on the terminal.
//!
//! The cursor rests at the top of the text. Whatever another program prints therefore overwrites
//! the text, and is never erased with it.

use std::io::{self, Write};
use std::sync::Mutex;

use pagemata_base::lock;

use super::stdout::{stdout, terminal_size};

const ERASE_BELOW: &str = "\x1b[J";
const WRAPPING_OFF: &str = "\x1b[?7l";
const WRAPPING_ON: &str = "\x1b[?7h";

static IS_DRAWN: Mutex<bool> = Mutex::new(false);

/// Replaces what was drawn with as much of `text` as fits. It does nothing unless standard output
/// is a terminal.
pub fn draw(text: &str) -> io::Result<()> {
    let Some(size) = terminal_size() else {
        return Ok(());
    };
    let lines: Vec<_> = text.lines().take(size.rows.saturating_sub(1)).collect();
    if lines.is_empty() {
        return Ok(());
    }
    let mut is_drawn = lock(&IS_DRAWN);
    *is_drawn = true;
    let text = lines.join("\n");
    let cursor_up = format!("\x1b[{}A", lines.len());
    let mut out = stdout();
    // Without wrapping, each line is one row.
    write!(
        out,
        "{ERASE_BELOW}{WRAPPING_OFF}{text}\n{WRAPPING_ON}{cursor_up}"
    )?;
    out.flush()
}

/// Makes way for text that is to stay.
pub fn erase() {
    let mut is_drawn = lock(&IS_DRAWN);
    if *is_drawn {
        *is_drawn = false;
        let mut out = stdout();
        write!(out, "\r{ERASE_BELOW}")
            .and_then(|()| out.flush())
            .ok();
    }
}
