//! Bytes from a file, a pipe, a terminal or a socket, without ever waiting long.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::Pid;

use super::{ByteSource, StopReason};

/// A producer that writes each line on its own runs four times as fast if its reader does not wake for each. So after
/// a short read from a pipe, the reader pauses and lets the pipe fill.
const PAUSE: Duration = Duration::from_millis(1);
const SHORT_READ: usize = 32 << 10;

pub struct Descriptor {
    file: File,
    /// Known for a regular file, and for nothing else.
    length: Option<u64>,
    is_pipe: bool,
    pause_first: bool,
    position: u64,
    end: StopReason,
    /// The process whose log this is.
    writer: Option<Pid>,
}

impl Descriptor {
    pub fn open(path: &Path) -> io::Result<Self> {
        // Without O_NONBLOCK, opening a named pipe waits for its writer.
        Self::new(
            File::options()
                .read(true)
                .custom_flags(libc::O_NONBLOCK)
                .open(path)?,
            StopReason::End,
        )
    }

    pub fn stdin() -> io::Result<Self> {
        Self::new(
            io::stdin().as_fd().try_clone_to_owned()?.into(),
            StopReason::End,
        )
    }

    /// A connection whose producer may vanish at any byte.
    pub fn connection(fd: OwnedFd) -> io::Result<Self> {
        Self::new(fd.into(), StopReason::HangUp)
    }

    /// The log of a child process. It ends with that process, even if one that it forked still holds the pipe open.
    pub fn log_of(writer: Pid, fd: OwnedFd) -> io::Result<Self> {
        Ok(Self {
            writer: Some(writer),
            ..Self::connection(fd)?
        })
    }

    fn new(file: File, end: StopReason) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::other(
                "it is a folder; name the trace files in it",
            ));
        }
        let is_pipe = metadata.file_type().is_fifo();
        #[cfg(target_os = "linux")]
        if is_pipe {
            // The system may refuse, which costs only speed.
            let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
        }
        let length = metadata.is_file().then_some(metadata.len());
        Ok(Self {
            file,
            length,
            is_pipe,
            pause_first: false,
            position: 0,
            end,
            writer: None,
        })
    }

    pub fn length(&self) -> Option<u64> {
        self.length
    }

    fn is_ready(&mut self, timeout: Duration) -> io::Result<bool> {
        if self.length.is_some() {
            return Ok(true);
        }
        if self.pause_first {
            if timeout.is_zero() {
                return Ok(false);
            }
            std::thread::sleep(PAUSE);
            self.pause_first = false;
        }
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        Ok(poll(
            &mut [PollFd::new(&self.file, PollFlags::IN)],
            Some(&timeout),
        )? > 0)
    }
}

impl ByteSource for Descriptor {
    fn supply(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        // Asked first, since the writer's last bytes may come between the two questions.
        let is_last_look =
            !timeout.is_zero() && self.writer.is_some_and(pagemata_base::os::has_ended);
        let read = match self.is_ready(timeout) {
            Ok(true) => self.file.read(into),
            Ok(false) if is_last_look => Ok(0),
            Ok(false) => return Ok(0),
            Err(error) => Err(error),
        };
        match read {
            Ok(0) => Err(self.end.clone()),
            Ok(count) => {
                self.position += count as u64;
                self.pause_first = self.is_pipe && count < SHORT_READ.min(into.len());
                Ok(count)
            }
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                Ok(0)
            }
            Err(error) => Err(StopReason::Failed(format!("reading failed: {error}"))),
        }
    }

    fn position(&self) -> u64 {
        self.position
    }
}
