//! The socket that all of a program's processes send their messages down.
//!
//! It keeps each message whole, and all of them in the order in which they were sent.

use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};
use std::{fs, io};

use pagemata_base::os::has_ended;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionread};
use rustix::net::{AddressFamily, RecvFlags, SendFlags, Shutdown, SocketFlags, SocketType};
use rustix::process::Pid;

use crate::input::source::{ByteSource, StopReason};
use crate::recording::protocol::{LENGTH_BYTES, MAX_MESSAGE_BYTES};

/// How long other processes are waited for after the command's own has ended.
const GRACE_PERIOD: Duration = Duration::from_secs(1);
/// How often the command is looked at, once nothing can send any more.
const PAUSE: Duration = Duration::from_millis(2);

/// Returns the recorder's end of a new socket, and the program's.
pub fn socket_pair() -> io::Result<(OwnedFd, OwnedFd)> {
    let (ours, theirs) = rustix::net::socketpair(
        AddressFamily::UNIX,
        SocketType::SEQPACKET,
        SocketFlags::CLOEXEC,
        None,
    )?;
    // A message must fit the buffer. A much larger buffer would only spoil the processor's cache.
    rustix::net::sockopt::set_socket_send_buffer_size(&theirs, MAX_MESSAGE_BYTES)?;
    Ok((ours, theirs))
}

/// Gives each message behind its length. A length of 0 says that the channel was cut while some
/// process could still send.
pub struct Channel {
    socket: OwnedFd,
    /// The command's own process.
    root: Pid,
    root_ended_at: Option<Instant>,
    is_cut: bool,
    bytes_read: u64,
}

impl Channel {
    pub fn new(socket: OwnedFd, root: Pid) -> Self {
        Self {
            socket,
            root,
            root_ended_at: None,
            is_cut: false,
            bytes_read: 0,
        }
    }

    /// Refuses further messages. Those that have been sent can still be read.
    fn cut(&mut self) {
        // This byte tells the tool that the recorder was not killed. There may be nobody to tell.
        let flags = SendFlags::NOSIGNAL | SendFlags::DONTWAIT;
        rustix::net::send(&self.socket, &[0], flags).ok();
        rustix::net::shutdown(&self.socket, Shutdown::Read).ok();
        self.is_cut = true;
    }

    /// Returns the bytes written to `into`, or None at the end of the recording.
    fn receive(&mut self, into: &mut [u8], timeout: Duration) -> Result<Option<usize>, Errno> {
        if self.root_ended_at.is_none() && has_ended(self.root) {
            self.root_ended_at = Some(Instant::now());
        }
        let mut descriptors = [PollFd::new(&self.socket, PollFlags::IN | PollFlags::RDHUP)];
        let wait = Timespec::try_from(timeout).map_err(|_| Errno::INVAL)?;
        poll(&mut descriptors, Some(&wait))?;
        let has_senders = !descriptors[0].revents().contains(PollFlags::RDHUP);

        // Valgrind sends some empty messages, so a read of 0 bytes does not mean the end.
        if !has_senders && ioctl_fionread(&self.socket)? == 0 {
            if self.root_ended_at.is_some() {
                return Ok(None);
            }
            // The command may have become a program that is not recorded.
            std::thread::sleep(timeout.min(PAUSE));
            return Ok(Some(0));
        }
        let (length_field, message) = into.split_at_mut(LENGTH_BYTES);
        let is_overdue = |ended_at: Instant| ended_at.elapsed() > GRACE_PERIOD;
        if has_senders && self.root_ended_at.is_some_and(is_overdue) {
            self.cut();
            length_field.fill(0);
            return Ok(Some(LENGTH_BYTES));
        }
        let message = &mut message[..MAX_MESSAGE_BYTES];
        let (length, _) = rustix::net::recv(&self.socket, message, RecvFlags::DONTWAIT)?;
        if length == 0 {
            return Ok(Some(0));
        }
        length_field.copy_from_slice(&(length as u32).to_le_bytes());
        self.bytes_read += length as u64;
        Ok(Some(LENGTH_BYTES + length))
    }
}

impl ByteSource for Channel {
    fn read_within(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        match self.receive(into, timeout) {
            Ok(Some(count)) => Ok(count),
            Ok(None) => Err(StopReason::End),
            Err(Errno::AGAIN | Errno::INTR) => Ok(0),
            Err(error) => Err(StopReason::Failed(format!("reading failed: {error}"))),
        }
    }

    fn room(&self) -> usize {
        LENGTH_BYTES + MAX_MESSAGE_BYTES
    }

    fn raw_bytes_read(&self) -> u64 {
        self.bytes_read
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        if !self.is_cut {
            self.cut();
        }
    }
}

/// Finds the processes that are being recorded. They are known by the socket that they hold, since
/// an id that was noted earlier may have passed to another process.
pub struct Senders {
    /// How `/proc` shows the program's end of the socket.
    link: String,
}

impl Senders {
    pub fn of(programs_end: &OwnedFd) -> io::Result<Self> {
        let inode = rustix::fs::fstat(programs_end)?.st_ino;
        Ok(Self {
            link: format!("socket:[{inode}]"),
        })
    }

    pub fn living(&self) -> Vec<Pid> {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        entries
            .filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?))
            .filter(|&pid| self.holds_socket(pid))
            .collect()
    }

    fn holds_socket(&self, pid: Pid) -> bool {
        let descriptors = fs::read_dir(format!("/proc/{}/fd", pid.as_raw_nonzero()));
        let entries = descriptors.into_iter().flatten().flatten();
        entries
            .filter_map(|entry| fs::read_link(entry.path()).ok())
            .any(|target| target.as_os_str() == &*self.link)
    }
}
