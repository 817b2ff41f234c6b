//! Moves a source that works hard for its bytes, such as a decompressor, to a thread of its own.
//!
//! The consumer gets the same pieces, and the same stop after them, as it would from the source
//! itself. So no result depends on whether there is a thread.

use std::io;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use pagemata_base::{Budget, Claim, Permit, with_callers_log};

use crate::input::source::{ByteSource, READ_BYTES, READ_TIMEOUT, StopReason};

/// The thread starts only after so many bytes, so that a small trace does not pay for it.
pub const BYTES_BEFORE_THREAD: u64 = 1 << 20;
/// The thread is at most so many reads ahead.
const BUFFERS: usize = 16;
const CLAIMED_BYTES: u64 = (BUFFERS * READ_BYTES) as u64;
/// Under a tight limit on memory, the runs have a better use for it.
const LEAST_ROOM_BYTES: u64 = 16 * CLAIMED_BYTES;

/// Reads a source ahead of its consumer, if the budget has a core and the memory for that.
pub struct ReadAhead {
    state: State,
    bytes_given: u64,
    /// None if no thread is yet to be started.
    reservation: Option<Reservation>,
}

enum State {
    /// The source is read on the consumer's thread.
    Direct(Box<dyn ByteSource>),
    Threaded(ReadingThread),
}

/// What the thread takes from the budget.
struct Reservation {
    _permit: Permit,
    claim: Claim,
}

impl Reservation {
    fn from_budget(budget: &Budget) -> Option<Self> {
        if budget.memory.room() < LEAST_ROOM_BYTES {
            return None;
        }
        Some(Self {
            _permit: budget.threads.try_start_stage()?,
            claim: budget.memory.claim(),
        })
    }
}

impl ReadAhead {
    /// The core is taken at once, before the runs can ask for it. It is given back when the source
    /// stops, since they may go on for long after that.
    pub fn new(source: impl ByteSource + 'static, budget: Option<&Budget>) -> Self {
        Self {
            state: State::Direct(Box::new(source)),
            bytes_given: 0,
            reservation: budget.and_then(Reservation::from_budget),
        }
    }

    fn start_thread(&mut self, mut reservation: Reservation) {
        reservation.claim.set(CLAIMED_BYTES);
        // The source is sent once the thread exists, since a failure to spawn would drop it.
        let (handover, arrival) = bounded(1);
        let thread = match ReadingThread::spawn(arrival, reservation, self.raw_bytes_read()) {
            Ok(thread) => thread,
            Err(cause) => return tracing::debug!("making do with no thread to read on: {cause}"),
        };
        if let State::Direct(source) = std::mem::replace(&mut self.state, State::Threaded(thread)) {
            // If the thread is gone, the next read says so.
            let _ = handover.send(source);
        }
    }
}

impl ByteSource for ReadAhead {
    fn read_within(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        if self.bytes_given >= BYTES_BEFORE_THREAD
            && let Some(reservation) = self.reservation.take()
        {
            self.start_thread(reservation);
        }
        let outcome = match &mut self.state {
            State::Direct(source) => source.read_within(into, timeout),
            State::Threaded(thread) => thread.read_within(into, timeout),
        };
        match outcome {
            Ok(count) => self.bytes_given += count as u64,
            Err(_) => self.reservation = None,
        }
        outcome
    }

    fn raw_bytes_read(&self) -> u64 {
        match &self.state {
            State::Direct(source) => source.raw_bytes_read(),
            State::Threaded(thread) => thread.raw_bytes_read,
        }
    }
}

/// What came of one read on the thread.
struct Piece {
    buffer: Vec<u8>,
    outcome: Result<usize, StopReason>,
    raw_bytes_read: u64,
}

/// The consumer's end of the thread. Buffers go round between the two.
struct ReadingThread {
    pieces: Receiver<Piece>,
    spare_buffers: Sender<Vec<u8>>,
    /// As of the last piece that was taken, however far ahead the thread is.
    raw_bytes_read: u64,
    /// This is dropped after the channels, whose closing ends the thread.
    _handle: JoinOnDrop,
}

impl ReadingThread {
    fn spawn(
        arrival: Receiver<Box<dyn ByteSource>>,
        reservation: Reservation,
        raw_bytes_read: u64,
    ) -> io::Result<Self> {
        let (piece_sender, pieces) = bounded(BUFFERS);
        let (spare_buffers, spare_receiver) = bounded(BUFFERS);
        let work = move || {
            let _reservation = reservation;
            if let Ok(mut source) = arrival.recv() {
                read_pieces(source.as_mut(), &spare_receiver, &piece_sender);
            }
        };
        let builder = thread::Builder::new().name("read-ahead".to_owned());
        let handle = builder.spawn(with_callers_log(work))?;
        Ok(Self {
            pieces,
            spare_buffers,
            raw_bytes_read,
            _handle: JoinOnDrop(Some(handle)),
        })
    }

    /// `into` has room for [`READ_BYTES`].
    fn read_within(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        let piece = match self.pieces.recv_timeout(timeout) {
            Ok(piece) => piece,
            Err(RecvTimeoutError::Timeout) => return Ok(0),
            Err(RecvTimeoutError::Disconnected) => {
                let cause = "reading failed: its thread ended before the trace did";
                return Err(StopReason::Failed(cause.to_owned()));
            }
        };
        self.raw_bytes_read = piece.raw_bytes_read;
        let count = piece.outcome?;
        into[..count].copy_from_slice(&piece.buffer[..count]);
        // A thread that has come to the source's stop needs no more buffers.
        let _ = self.spare_buffers.send(piece.buffer);
        Ok(count)
    }
}

/// Reads until the source stops, or until the consumer is gone. A read that times out is sent too,
/// which is how the thread of an idle producer finds that out.
fn read_pieces(
    source: &mut dyn ByteSource,
    spare_buffers: &Receiver<Vec<u8>>,
    pieces: &Sender<Piece>,
) {
    let new_buffers = std::iter::repeat_with(|| vec![0; READ_BYTES]).take(BUFFERS);
    for mut buffer in new_buffers.chain(spare_buffers) {
        let outcome = source.read_within(&mut buffer, READ_TIMEOUT);
        let has_stopped = outcome.is_err();
        let piece = Piece {
            buffer,
            outcome,
            raw_bytes_read: source.raw_bytes_read(),
        };
        if pieces.send(piece).is_err() || has_stopped {
            return;
        }
    }
}

/// Waits for a thread, so that its file is closed and its core is free when its reader is gone.
struct JoinOnDrop(Option<JoinHandle<()>>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        if let Some(handle) = self.0.take() {
            // A panic that cost the consumer any bytes has been reported as a failed read.
            let _ = handle.join();
        }
    }
}
