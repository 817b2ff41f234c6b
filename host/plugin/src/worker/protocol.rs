//! What the host and a worker say to each other.
//!
//! The host sends its greeting, the shared batch's file, and the plugin's files. With the batch
//! comes a confined worker's lifeline, or the pipe for a Python worker's stack. The worker answers
//! with its own greeting, and runs none of the plugin's code unless the versions are equal. From
//! then on the host sends a [`Request`], and the worker one [`Reply`].

use std::ffi::OsString;
use std::ops::Range;

use pagemata_base::FreedRange;
use pagemata_engine::{Failure, PluginFile, Start, Topic};
use serde::{Deserialize, Serialize};

use super::frame::FrameLimit;
use crate::python::PythonForm;

/// Raise it with any change to the messages, the frames or the shared batch. A launcher may start
/// another build of pagemata than the host.
pub const VERSION: u32 = 6;

/// Enough for a policy's description, or for its parameters' values.
const LONG_MESSAGE_BYTES: usize = 16 << 20;
/// The longest cause of a failure that a worker sends, such as a traceback.
const MAX_CAUSE_BYTES: usize = 8 << 10;
/// Enough for such a cause, or for the ABI's longest text, with every byte escaped.
const SHORT_MESSAGE_BYTES: usize = 64 << 10;

pub const REQUEST_LIMIT: FrameLimit = FrameLimit {
    message_bytes: LONG_MESSAGE_BYTES,
    words: 0,
};

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// The first request. The reply is the policy's `Description`.
    Load(Setup),
    /// The reply is the new instance's number.
    Create {
        size: u64,
        values: Vec<String>,
    },
    /// The batch is in the shared memory. The reply's words are the further releases, as pairs.
    Run {
        instance: u64,
        start: Start,
        slot: usize,
        len: u32,
        /// The references to run. They are the whole batch, unless the shared memory has no room
        /// for all of its frees.
        part: Range<usize>,
        /// How many frees the shared memory holds.
        frees: usize,
        id_bound: u32,
        more_capacity: u32,
    },
    /// Freed ranges of the batch of the next `RunPrefetching`, in order.
    FreedRanges(Vec<FreedRange>),
    /// As `Run`, for the expanded string of the batch's first references. Only its steps come back:
    /// the host works the string out again from them, and so trusts nothing else.
    RunPrefetching {
        instance: u64,
        /// These two are the same in each of an instance's requests.
        prefetcher: String,
        frames: u64,
        slot: usize,
        len: u32,
        more_capacity: u32,
    },
    /// The reply's words are the state string.
    State {
        instance: u64,
        capacity: u32,
    },
    /// The reply is the text.
    Describe {
        instance: u64,
        topic: Topic,
    },
    Destroy {
        instance: u64,
    },
}

/// How a worker is to load its plugin.
#[derive(Serialize, Deserialize)]
pub struct Setup {
    /// None if the plugin has no use for `$ORIGIN`.
    pub layout: Option<Layout>,
    pub confinement: Option<Confinement>,
    /// None for a shared object.
    pub python: Option<(PluginFile, PythonForm)>,
}

#[derive(Serialize, Deserialize)]
pub struct Confinement {
    /// The bytes that the plugin may map.
    pub memory: u64,
    /// The only files that the worker may open.
    pub readable: Vec<OsString>,
}

/// How a plugin's files lie.
#[derive(Serialize, Deserialize)]
pub struct Layout {
    /// An empty folder, which the host removes once the plugin is loaded.
    pub folder: OsString,
    /// The absolute path of each of the plugin's files, in the order in which they were sent.
    pub places: Vec<OsString>,
}

impl Request {
    /// The most that a lawful reply to it can hold.
    pub fn reply_limit(&self) -> FrameLimit {
        let message_bytes = match self {
            Self::Load(_) => LONG_MESSAGE_BYTES,
            _ => SHORT_MESSAGE_BYTES,
        };
        let words = match *self {
            Self::Run {
                start,
                len,
                more_capacity,
                ..
            } => {
                let strings = match start {
                    Start::At(_) => 1,
                    Start::Afresh { length } => len / length,
                };
                2 * strings as usize * more_capacity as usize
            }
            Self::RunPrefetching { more_capacity, .. } => 2 * more_capacity as usize,
            Self::State { capacity, .. } => capacity as usize,
            _ => 0,
        };
        FrameLimit {
            message_bytes,
            words,
        }
    }
}

pub type Reply<T> = Result<T, PolicyError>;

/// The only failures that a worker can report. The step, and the worker's own death, are for the
/// host to establish.
#[derive(Serialize, Deserialize)]
pub enum PolicyError {
    Refused(String),
    Failed(String),
}

impl From<Failure> for PolicyError {
    fn from(mut failure: Failure) -> Self {
        let end = failure.cause.floor_char_boundary(MAX_CAUSE_BYTES);
        failure.cause.truncate(end);
        if failure.is_refusal() {
            Self::Refused(failure.cause)
        } else {
            Self::Failed(failure.cause)
        }
    }
}

impl From<PolicyError> for Failure {
    fn from(error: PolicyError) -> Self {
        match error {
            PolicyError::Refused(cause) => Self::refused(cause),
            PolicyError::Failed(cause) => Self::failed(cause),
        }
    }
}
