//! Text that is redrawn in place on the terminal.
//!
//! The cursor rests at the top of the text. Whatever another program prints therefore overwrites the text, and is
//! never erased with it.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use super::stdout;

const ERASE_BELOW: &str = "\x1b[J";

static IS_DRAWN: Mutex<bool> = Mutex::new(false);

/// Replaces what was drawn with as much of `text` as fits. It does nothing unless standard output is a terminal.
pub fn draw(text: &str) -> io::Result<()> {
    let mut out = stdout();
    let Some((_, rows)) = out.get_ref().terminal() else {
        return Ok(());
    };
    let mut is_drawn = IS_DRAWN.lock().unwrap_or_else(PoisonError::into_inner);
    let lines: Vec<_> = text.lines().take(rows.saturating_sub(1)).collect();
    if !lines.is_empty() {
        // Wrapping is off meanwhile, so that a line is one row.
        write!(
            out,
            "{ERASE_BELOW}\x1b[?7l{}\n\x1b[?7h\x1b[{}A",
            lines.join("\n"),
            lines.len()
        )?;
        *is_drawn = true;
    }
    out.flush()
}

/// Makes way for text that is to stay.
pub fn erase() {
    if std::mem::take(&mut *IS_DRAWN.lock().unwrap_or_else(PoisonError::into_inner)) {
        let mut out = stdout();
        write!(out, "\r{ERASE_BELOW}")
            .and_then(|()| out.flush())
            .ok();
    }
}
