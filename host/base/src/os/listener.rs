//! A Unix socket that only its owner can open.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, fchmod};
use rustix::net::{
    AddressFamily, SocketAddrUnix, SocketFlags, SocketType, bind, listen, socket_with,
};

/// The most connections that wait to be accepted.
const BACKLOG: i32 = 1024;

/// Dropping it removes the socket's file.
pub struct Listener {
    socket: UnixListener,
    path: PathBuf,
}

impl Listener {
    /// Listens at `path`. It takes the place of a socket that nothing listens on, and of no other
    /// file.
    pub fn bind(path: &Path) -> io::Result<Self> {
        remove_stale_socket(path)?;
        let address = SocketAddrUnix::new(path)
            .map_err(|_| io::Error::other("a socket's path has at most 107 bytes"))?;
        let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
        let socket = socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None)?;
        // The file takes its mode from the socket, so it is never open to others, not even for a
        // moment.
        fchmod(&socket, Mode::RUSR | Mode::WUSR)?;
        bind(&socket, &address)?;
        let listener = Self {
            socket: socket.into(),
            path: path.to_owned(),
        };
        listen(&listener.socket, BACKLOG)?;
        Ok(listener)
    }

    /// The next connection, if one comes within `patience`.
    pub fn accept(&self, patience: Duration) -> io::Result<Option<UnixStream>> {
        let timeout = Timespec::try_from(patience).map_err(io::Error::other)?;
        let mut watched = [PollFd::new(&self.socket, PollFlags::IN)];
        // The socket does not block, so `accept` is safe to call however the wait ended.
        poll(&mut watched, Some(&timeout)).ok();
        match self.socket.accept() {
            Ok((stream, _)) => Ok(Some(stream)),
            Err(error) => match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::ConnectionAborted => Ok(None),
                _ => Err(error),
            },
        }
    }
}

/// Removes the socket that a dead program has left at `path`. Anything else there is an error.
fn remove_stale_socket(path: &Path) -> io::Result<()> {
    let Ok(metadata) = fs::symlink_metadata(path) else {
        return Ok(());
    };
    if !metadata.file_type().is_socket() {
        return Err(io::Error::other(
            "a file of that name exists; choose another name",
        ));
    }
    match UnixStream::connect(path) {
        Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path),
        _ => Err(io::Error::other(
            "another program is listening there; choose another name",
        )),
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}
