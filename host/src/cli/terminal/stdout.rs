//! Standard output, kept for results alone.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::OnceLock;

use pagemata_base::OutputError;
use pagemata_report::Screen;

/// The real standard output. It is a descriptor of its own, so that descriptor 1 can be diverted.
fn original() -> Option<&'static File> {
    static ORIGINAL: OnceLock<Option<File>> = OnceLock::new();
    let duplicate = || {
        io::stdout()
            .as_fd()
            .try_clone_to_owned()
            .ok()
            .map(File::from)
    };
    ORIGINAL.get_or_init(duplicate).as_ref()
}

/// Sends whatever else this process prints on standard output to standard error.
pub fn divert_stdout() -> io::Result<()> {
    original();
    Ok(rustix::stdio::dup2_stdout(io::stderr())?)
}

/// Where results go. Flush it, or an error is lost. Its errors hold an [`OutputError`].
pub fn stdout() -> impl Write + 'static {
    BufWriter::with_capacity(1 << 16, Stdout)
}

struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match original() {
            Some(mut file) => file.write(bytes),
            None => Err(io::ErrorKind::NotConnected.into()),
        };
        written.map_err(|cause| {
            let target = "the results to standard output".to_owned();
            OutputError { target, cause }.into()
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct TerminalSize {
    pub columns: usize,
    pub rows: usize,
}

/// None unless standard output is a terminal.
pub(super) fn terminal_size() -> Option<TerminalSize> {
    let terminal = original().filter(|file| file.is_terminal())?;
    let size = rustix::termios::tcgetwinsize(terminal).ok()?;
    // A pseudo-terminal may never have been given a size.
    if size.ws_col == 0 {
        return Some(TerminalSize {
            columns: 80,
            rows: 24,
        });
    }
    Some(TerminalSize {
        columns: size.ws_col.into(),
        rows: size.ws_row.into(),
    })
}

pub fn is_terminal() -> bool {
    terminal_size().is_some()
}

pub fn screen() -> Screen {
    match terminal_size() {
        Some(TerminalSize { columns, .. }) => Screen::Terminal { columns },
        None => Screen::Other,
    }
}
