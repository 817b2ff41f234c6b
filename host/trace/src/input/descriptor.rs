//! Reads bytes from a file, a pipe, a terminal or a socket, without ever waiting long.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use pagemata_base::os::has_ended;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::Pid;

use crate::input::source::{ByteSource, StopReason};

/// A producer that writes each line on its own runs four times as fast if its reader does not wake
/// for each. So after a short read from a pipe, the reader pauses and lets the pipe fill.
const PAUSE: Duration = Duration::from_millis(1);
const SHORT_READ_BYTES: usize = 32 << 10;

pub struct Descriptor {
    file: File,
    /// The length is known for a regular file, and for nothing else.
    file_length: Option<u64>,
    is_pipe: bool,
    pause_before_read: bool,
    bytes_read: u64,
    /// What the end of the file means.
    stop_at_end: StopReason,
    /// The process whose log this is, if it is one.
    writer: Option<Pid>,
}

impl Descriptor {
    pub fn open(path: &Path) -> io::Result<Self> {
        // Without O_NONBLOCK, opening a named pipe waits for its writer.
        let file = File::options()
            .read(true)
            .custom_flags(libc::O_NONBLOCK)
            .open(path)?;
        Self::new(file, StopReason::End)
    }

    pub fn stdin() -> io::Result<Self> {
        let fd = io::stdin().as_fd().try_clone_to_owned()?;
        Self::new(fd.into(), StopReason::End)
    }

    /// A connection whose producer may vanish at any byte.
    pub fn connection(fd: OwnedFd) -> io::Result<Self> {
        Self::new(fd.into(), StopReason::HangUp)
    }

    /// The log of a child process. It ends with that process, even if one that it forked still
    /// holds the pipe open.
    pub fn log_of(writer: Pid, fd: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            writer: Some(writer),
            ..Self::connection(fd)?
        })
    }

    fn new(file: File, stop_at_end: StopReason) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::other(
                "it is a folder; name the trace files in it",
            ));
        }
        let is_pipe = metadata.file_type().is_fifo();
        #[cfg(target_os = "linux")]
        if is_pipe {
            // The system may refuse a larger pipe, which costs only speed.
            let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
        }
        Ok(Self {
            file,
            file_length: metadata.is_file().then_some(metadata.len()),
            is_pipe,
            pause_before_read: false,
            bytes_read: 0,
            stop_at_end,
            writer: None,
        })
    }

    pub fn file_length(&self) -> Option<u64> {
        self.file_length
    }

    /// Waits until a read would not block. Returns false if `timeout` passes first.
    fn wait_until_readable(&mut self, timeout: Duration) -> io::Result<bool> {
        if self.file_length.is_some() {
            return Ok(true);
        }
        if self.pause_before_read {
            if timeout.is_zero() {
                return Ok(false);
            }
            std::thread::sleep(PAUSE);
            self.pause_before_read = false;
        }
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        let mut descriptors = [PollFd::new(&self.file, PollFlags::IN)];
        let ready = poll(&mut descriptors, Some(&timeout))?;
        Ok(ready > 0)
    }
}

impl ByteSource for Descriptor {
    fn read_within(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        // The writer is checked before the pipe. In the other order, it could write its last bytes
        // and end between the two checks.
        let writer_has_ended = !timeout.is_zero() && self.writer.is_some_and(has_ended);
        let read = match self.wait_until_readable(timeout) {
            Ok(true) => self.file.read(into),
            Ok(false) if writer_has_ended => return Err(self.stop_at_end.clone()),
            Ok(false) => return Ok(0),
            Err(error) => Err(error),
        };
        match read {
            Ok(0) => Err(self.stop_at_end.clone()),
            Ok(count) => {
                self.bytes_read += count as u64;
                self.pause_before_read = self.is_pipe && count < SHORT_READ_BYTES.min(into.len());
                Ok(count)
            }
            Err(error) => match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::Interrupted => Ok(0),
                _ => Err(StopReason::Failed(format!("reading failed: {error}"))),
            },
        }
    }

    fn raw_bytes_read(&self) -> u64 {
        self.bytes_read
    }
}
