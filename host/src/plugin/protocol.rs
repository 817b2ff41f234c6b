//! What the host and a worker say to each other. Both are the same executable, so it has no version.

use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::engine::{Fault, PluginFile, Start, Topic};

/// Opens every frame, so that a plugin that writes to the socket is noticed.
const MAGIC: u32 = u32::from_le_bytes(*b"pgmt");

/// Each is answered by one [`Reply`], with the value and the words noted here.
#[derive(Serialize, Deserialize)]
pub enum Request {
    /// The first request, sent after the shared memory and the shared object. Gives its `PolicyInfo`.
    Load(PluginFile),
    /// Gives the instance's number.
    Create {
        size: u64,
        values: Vec<String>,
    },
    /// The batch is in the shared memory. The words are the further releases, as pairs.
    Run {
        instance: u64,
        start: Start,
        len: u32,
        id_bound: u32,
        more_capacity: u32,
    },
    /// The words are the state string.
    State {
        instance: u64,
        capacity: u32,
    },
    /// Gives the text.
    Describe {
        instance: u64,
        topic: Topic,
    },
    Destroy {
        instance: u64,
    },
}

pub type Reply<T> = Result<T, Fault>;

/// Writes a frame: a message in JSON, and any number of words.
pub fn write_frame(
    mut socket: &UnixStream,
    message: &impl Serialize,
    words: &[u32],
) -> io::Result<()> {
    let json = serde_json::to_vec(message)?;
    let header = [MAGIC, json.len() as u32, words.len() as u32];
    socket.write_all(
        &[
            bytemuck::cast_slice(&header),
            &json[..],
            bytemuck::cast_slice(words),
        ]
        .concat(),
    )
}

/// Reads a frame. Memory is taken as bytes arrive, and not on the header's word.
pub fn read_frame<T: DeserializeOwned>(socket: &mut impl Read) -> io::Result<(T, Vec<u32>)> {
    let mut header = [0u32; 3];
    socket.read_exact(bytemuck::cast_slice_mut(&mut header[..1]))?;
    if header[0] != MAGIC {
        return Err(io::ErrorKind::InvalidData.into());
    }
    socket.read_exact(bytemuck::cast_slice_mut(&mut header[1..]))?;
    let (json_len, len) = (
        header[1] as usize,
        u64::from(header[1]) + u64::from(header[2]) * 4,
    );
    let mut body = Vec::new();
    if socket.take(len).read_to_end(&mut body)? as u64 != len {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    let words = body[json_len..]
        .chunks_exact(4)
        .map(bytemuck::pod_read_unaligned)
        .collect();
    Ok((serde_json::from_slice(&body[..json_len])?, words))
}

pub fn send_file(socket: &UnixStream, file: &File) -> io::Result<()> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    let descriptors = [file.as_fd()];
    control.push(SendAncillaryMessage::ScmRights(&descriptors));
    sendmsg(
        socket,
        &[IoSlice::new(&[0])],
        &mut control,
        SendFlags::NOSIGNAL,
    )?;
    Ok(())
}

pub fn receive_file(socket: &UnixStream) -> io::Result<File> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    recvmsg(
        socket,
        &mut [IoSliceMut::new(&mut [0])],
        &mut control,
        RecvFlags::CMSG_CLOEXEC,
    )?;
    let descriptor = control.drain().find_map(|message| match message {
        RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
        _ => None,
    });
    descriptor
        .map(File::from)
        .ok_or(io::ErrorKind::UnexpectedEof.into())
}
