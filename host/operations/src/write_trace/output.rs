//! Where a trace is written.

use std::io::Write;
use std::path::{Path, PathBuf};

use pagemata_base::os::AtomicFile;
use pagemata_base::{Context, Meter, Recording, Result};
use pagemata_trace::{Destination, Sink, Target, TraceWriter};
use serde::Serialize;

use crate::results::Program;

pub enum TraceOutput {
    /// Its extensions choose the compression, and the format unless one is given. It appears whole
    /// or not at all.
    File(PathBuf),
    /// A stream of the caller's, such as standard output.
    Stream(Box<dyn Write>),
}

#[derive(Debug, Serialize)]
pub struct WrittenTrace {
    pub references: u64,
    /// The name of the format.
    pub format: String,
    #[serde(flatten)]
    pub program: Option<Program>,
}

impl TraceOutput {
    /// Opens it for the format that is `given`, or that the file's name asks for, or else
    /// `otherwise`.
    pub(super) fn open(self, given: Option<Target>, otherwise: Target) -> Result<OpenOutput> {
        Ok(match self {
            Self::File(path) => OpenOutput {
                destination: Destination::of(&path, given, otherwise),
                sink: Sink::File(AtomicFile::create(&path)?),
            },
            Self::Stream(stream) => OpenOutput {
                destination: Destination::of(Path::new(""), given, otherwise),
                sink: Sink::Stream(stream),
            },
        })
    }
}

pub(super) struct OpenOutput {
    pub sink: Sink,
    pub destination: Destination,
}

impl OpenOutput {
    /// A recording cannot be made again, so until it ends it is in a file that the user can find.
    pub fn for_recording(path: &Path) -> Result<Self> {
        Ok(Self {
            destination: Destination::of(path, Some(Target::Native), Target::Native),
            sink: Sink::File(AtomicFile::create_visibly(path)?),
        })
    }

    /// A stream may be the terminal that a meter would draw on, so it gets none.
    pub fn meter(&self, task: &str, context: &Context) -> Box<dyn Meter> {
        match self.sink {
            Sink::File(_) => context.progress.meter(task, "references"),
            Sink::Stream(_) => Box::new(()),
        }
    }
}

/// A trace that has all its references, and has yet to be ended. Dropping it leaves no file.
pub(super) struct UnfinishedTrace {
    pub writer: TraceWriter,
    pub format: Target,
    pub references: u64,
}

impl UnfinishedTrace {
    /// Ends the trace, gives its file its name, and warns of whatever its format did not keep.
    pub fn finish(self, recording: &Recording) -> Result<WrittenTrace> {
        for loss in self.writer.finish(recording)? {
            tracing::warn!("{loss}");
        }
        Ok(WrittenTrace {
            references: self.references,
            format: self.format.to_string(),
            program: Program::of(recording),
        })
    }
}
