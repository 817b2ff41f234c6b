//! What a worker does with the host's requests, once it has its policy.

#![allow(unsafe_code)]

use std::collections::HashMap;
use std::io::{BufReader, Write};
use std::os::unix::net::UnixStream;

use pagemata_base::FreedRange;
use pagemata_engine::{Automaton, BATCH_LEN, BatchBuf, Expander, Failure, Steps};
use serde::Serialize;

use super::frame::{FrameError, encode_frame, read_frame};
use super::protocol::{PolicyError, REQUEST_LIMIT, Request};
use super::shared_batch::SharedBatch;
use crate::instance::{Code, Instance};

unsafe extern "C" {
    #[link_name = "stdout"]
    pub static C_STDOUT: *mut libc::FILE;
}

pub fn reply<T: Serialize>(
    mut socket: &UnixStream,
    request: &Request,
    result: Result<T, Failure>,
    words: &[u32],
) -> Result<(), FrameError> {
    // SAFETY: this is the C library's own stream.
    unsafe { libc::fflush(C_STDOUT) };
    let message = result.map_err(PolicyError::from);
    let frame = encode_frame(&message, words, request.reply_limit())?;
    Ok(socket.write_all(&frame)?)
}

/// Answers the request to load with the policy's description or its refusal, and then every later
/// request.
pub fn answer_all<C: Code>(
    mut requests: BufReader<&UnixStream>,
    load: &Request,
    loaded: Result<C, Failure>,
    shared: SharedBatch,
) -> Result<(), FrameError> {
    let socket = *requests.get_ref();
    let code = match loaded {
        Ok(code) => code,
        Err(refusal) => return reply::<()>(socket, load, Err(refusal), &[]),
    };
    match reply(socket, load, Ok(code.description()), &[]) {
        Err(FrameError::TooLong) => {
            let refusal = Failure::refused("its description is past the limit of 16 MiB");
            return reply::<()>(socket, load, Err(refusal), &[]);
        }
        sent => sent?,
    }

    let mut worker = Worker {
        socket,
        shared,
        code,
        instances: HashMap::new(),
        instances_created: 0,
        steps: Steps::default(),
        expanders: HashMap::new(),
        freed_ranges: Vec::new(),
        references: BatchBuf::default(),
    };
    loop {
        worker.answer(&read_frame(&mut requests, REQUEST_LIMIT)?.message)?;
    }
}

struct Worker<'a, C: Code> {
    socket: &'a UnixStream,
    shared: SharedBatch,
    code: C,
    instances: HashMap<u64, Instance<C::Calls>>,
    instances_created: u64,
    /// Only its further releases are used. The other steps go straight to the shared batch.
    steps: Steps,
    /// Those of the instances that prefetch, by the same numbers.
    expanders: HashMap<u64, Expander>,
    /// These two are of a batch that is to be expanded.
    freed_ranges: Vec<FreedRange>,
    references: BatchBuf,
}

impl<C: Code> Worker<'_, C> {
    fn answer(&mut self, request: &Request) -> Result<(), FrameError> {
        let socket = self.socket;
        match *request {
            Request::Load(_) => Err(FrameError::Malformed),
            Request::Create { size, ref values } => {
                reply(socket, request, self.create(size, values), &[])
            }
            Request::Run {
                instance,
                start,
                slot,
                len,
                ref part,
                frees,
                id_bound,
                more_capacity,
            } => {
                let batch = self.shared.raw_batch(slot, len, id_bound);
                let frees = self.shared.receive_frees(frees);
                let instance = find(&mut self.instances, instance)?;
                self.steps.more_capacity = more_capacity as usize;
                // SAFETY: the arrays are in the shared memory, which is mapped, and which the host
                // leaves alone until the reply.
                let ran = unsafe {
                    instance.run_raw(&batch, part.clone(), frees.view(), start, &mut self.steps)
                };
                reply(socket, request, ran, &self.further_releases())
            }
            Request::FreedRanges(ref ranges) => {
                self.freed_ranges.extend_from_slice(ranges);
                reply(socket, request, Ok(()), &[])
            }
            Request::RunPrefetching {
                instance,
                ref prefetcher,
                frames,
                slot,
                len,
                more_capacity,
            } => {
                let spec = prefetcher.parse().map_err(|_| FrameError::Malformed)?;
                let expander = self.expanders.entry(instance);
                let expander = expander.or_insert_with(|| Expander::new(spec, frames));
                let instance = find(&mut self.instances, instance)?;
                self.shared
                    .receive_references(slot, len as usize, &mut self.references);
                for range in self.freed_ranges.drain(..) {
                    self.references.frees.push_range(range.before, range);
                }
                self.steps.more_capacity = more_capacity as usize;
                let batch = self.references.view();
                let room = (self.shared.room(), BATCH_LEN);
                // SAFETY: the room is in the shared memory, which is mapped, and which the host
                // leaves alone until the reply.
                let ran = unsafe {
                    instance.expand_raw(expander, batch, room, &mut self.steps, |piece| {
                        self.shared.note_piece(piece);
                    })
                };
                reply(socket, request, ran.map(drop), &self.further_releases())
            }
            Request::State { instance, capacity } => {
                match find(&mut self.instances, instance)?.state(capacity) {
                    Ok(state) => {
                        let words: Vec<_> = state.iter().map(|id| id.0).collect();
                        reply(socket, request, Ok(()), &words)
                    }
                    Err(failure) => reply::<()>(socket, request, Err(failure), &[]),
                }
            }
            Request::Describe { instance, topic } => {
                let text = find(&mut self.instances, instance)?.describe(topic);
                reply(socket, request, text, &[])
            }
            Request::Destroy { instance } => {
                self.instances.remove(&instance);
                self.expanders.remove(&instance);
                reply(socket, request, Ok(()), &[])
            }
        }
    }

    /// Those of the last batch, as the words of a reply.
    fn further_releases(&self) -> Vec<u32> {
        let releases = self.steps.more.iter();
        releases
            .flat_map(|release| [release.index, release.id])
            .collect()
    }

    /// Returns the new instance's number.
    fn create(&mut self, size: u64, values: &[String]) -> Result<u64, Failure> {
        let instance = Instance::new(&self.code, size, values)?;
        self.instances_created += 1;
        self.instances.insert(self.instances_created, instance);
        Ok(self.instances_created)
    }
}

fn find<T>(instances: &mut HashMap<u64, T>, number: u64) -> Result<&mut T, FrameError> {
    instances.get_mut(&number).ok_or(FrameError::Malformed)
}
