//! What to tell a user when the system has run out of something.

use std::io::{self, ErrorKind};

use rustix::io::Errno;

/// The error's own text, and then what to do about it if it comes from a limit.
pub fn with_advice(error: &io::Error) -> String {
    let advice = match error.kind() {
        ErrorKind::FileTooLarge => "raise the limit on a file's size (`ulimit -f`)",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "make room, or write to another disk",
        ErrorKind::OutOfMemory => "raise the limit on memory (`ulimit -v`), or lower --max-memory",
        _ if Errno::from_io_error(error) == Some(Errno::MFILE) => {
            "raise the limit on open files (`ulimit -n`), or ask for fewer runs"
        }
        _ => return error.to_string(),
    };
    format!("{error}; {advice}")
}

/// The same for an error in starting a process or a thread.
pub fn with_advice_on_starting(error: &io::Error) -> String {
    if Errno::from_io_error(error) != Some(Errno::AGAIN) {
        return with_advice(error);
    }
    format!(
        "{error}; raise the limit on processes (`ulimit -u`, or the container's) or on memory \
         (`ulimit -v`), or lower -j"
    )
}
