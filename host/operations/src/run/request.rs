//! What `run` is asked, and how it tells its caller of results before the end.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use pagemata_base::Result;
use pagemata_trace::RecordOptions;

use crate::request::{Experiment, TraceInput};
use crate::results::{ProfileSink, RowList, RunResult};

pub struct RunRequest<'a> {
    pub experiment: Experiment,
    pub source: RunSource,
    /// A folder for each run's output string and loading string.
    pub outputs: Option<PathBuf>,
    /// Report to the listener after each so many counted references.
    pub every: Option<NonZero<u64>>,
    /// Report to the listener several times a second, for a display.
    pub snapshots: bool,
    /// On a live stream, take up plugins that are dropped in or rebuilt.
    pub watch: bool,
    pub listener: &'a dyn RunListener,
    pub profiles: Option<&'a dyn ProfileSink>,
}

impl RunRequest<'_> {
    /// A plain run of an experiment on its traces.
    pub fn new(experiment: Experiment) -> Self {
        Self {
            experiment,
            source: RunSource::Traces,
            outputs: None,
            every: None,
            snapshots: false,
            watch: false,
            listener: &(),
            profiles: None,
        }
    }

    /// True if some stream can be read only once.
    pub fn is_live(&self) -> bool {
        match self.source {
            RunSource::Traces => self
                .experiment
                .traces
                .traces
                .iter()
                .any(TraceInput::is_live),
            RunSource::Program(..) | RunSource::Socket { .. } => true,
        }
    }
}

/// Where the references come from.
pub enum RunSource {
    /// The experiment's traces.
    Traces,
    /// A program and its arguments, recorded as it runs. Its standard output goes to standard
    /// error.
    Program(Vec<OsString>, RecordOptions),
    /// Each producer that connects to a Unix socket, until so many have finished or the work is
    /// cancelled.
    Socket {
        path: PathBuf,
        producers: Option<u64>,
    },
}

/// With a socket, each stream calls it from a thread of its own. An error ends the operation. If
/// it is a closed pipe, the operation still returns what it has, for the errors among that.
pub trait RunListener: Sync {
    /// The socket is ready for producers.
    fn listening(&self, _path: &Path) {}

    /// A stream's runs are about to start. A recorded program has started already.
    fn starting(&self) {}

    /// One stream's results at the end of an interval of [`RunRequest::every`].
    fn interval(&self, _results: Vec<RunResult>) -> Result<()> {
        Ok(())
    }

    /// One stream's results so far. See [`RunRequest::snapshots`].
    fn snapshot(&self, _results: Vec<RunResult>) -> Result<()> {
        Ok(())
    }

    /// One stream's last results.
    fn finished(&self, _results: &RowList<RunResult>) -> Result<()> {
        Ok(())
    }
}

impl RunListener for () {}
