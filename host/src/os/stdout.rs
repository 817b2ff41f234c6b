//! Standard output, kept for results alone.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::OnceLock;

use super::atomic_file::named;

/// The real standard output. It is a descriptor of its own, so that descriptor 1 can be diverted.
fn original() -> Option<&'static File> {
    static ORIGINAL: OnceLock<Option<File>> = OnceLock::new();
    ORIGINAL
        .get_or_init(|| {
            io::stdout()
                .as_fd()
                .try_clone_to_owned()
                .ok()
                .map(File::from)
        })
        .as_ref()
}

/// Sends whatever else this process prints on standard output to standard error.
pub fn divert_stdout() -> io::Result<()> {
    original();
    Ok(rustix::stdio::dup2_stdout(io::stderr())?)
}

/// Where results go. Flush it, or an error is lost.
pub fn stdout() -> BufWriter<Stdout> {
    BufWriter::with_capacity(1 << 16, Stdout)
}

/// Its write errors hold an [`OutputError`](super::OutputError).
pub struct Stdout;

impl Stdout {
    /// The columns and rows of the terminal, if it is one.
    pub fn terminal(&self) -> Option<(usize, usize)> {
        let size =
            rustix::termios::tcgetwinsize(original().filter(|file| file.is_terminal())?).ok()?;
        Some(if size.ws_col == 0 {
            (80, 24)
        } else {
            (size.ws_col.into(), size.ws_row.into())
        })
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = original()
            .ok_or(io::ErrorKind::NotConnected.into())
            .and_then(|mut file| file.write(bytes));
        written.map_err(|cause| named(Path::new("the results to standard output"), cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
