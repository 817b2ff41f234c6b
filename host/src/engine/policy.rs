//! A policy as the engine sees it, wherever its code runs.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use pagemata_sdk::{Model, PageId};
use serde::{Deserialize, Serialize};

use super::{Batch, Steps};
use crate::model::text::{counted, size_label};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ParamInfo {
    pub name: String,
    pub default: String,
    pub help: String,
}

/// Which file a plugin came from, and what it held.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PluginFile {
    pub path: String,
    pub sha256: String,
}

/// What a policy says of itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PolicyInfo {
    pub name: String,
    pub summary: String,
    #[serde(with = "ModelName")]
    pub model: Model,
    pub looks_ahead: bool,
    pub has_inclusion: bool,
    pub releases_many: bool,
    pub params: Vec<ParamInfo>,
    pub bytes_per_page: u32,
    pub bytes_per_frame: u32,
    pub plugin: Option<PluginFile>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Model")]
enum ModelName {
    A,
    B,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FaultKind {
    /// The user's choice is at fault: a parameter's value, or a file that is no plugin.
    Refused,
    /// This run cannot go on.
    Failed,
    /// The process that the policy runs in is gone, and with it every run there.
    Fatal,
}

/// Why a run stopped.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub struct Fault {
    pub kind: FaultKind,
    pub cause: String,
    /// The time t of the step, where it is known.
    pub step: Option<u64>,
}

impl Fault {
    /// The cause of a fatal fault in a run that only shared a process with the one at fault.
    pub const BYSTANDER: &str = "its process ended in another run";

    pub fn new(kind: FaultKind, cause: impl Into<String>) -> Self {
        Self {
            kind,
            cause: cause.into(),
            step: None,
        }
    }

    pub fn at(self, step: u64) -> Self {
        Self {
            step: Some(step),
            ..self
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step {
            Some(step) => write!(f, "at step {step}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

/// What an automaton can be asked to put in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Topic {
    /// A `name=value` line for each parameter that it chose a value for.
    Chosen,
    /// `name=value` for a quantity that steers it.
    Gauge,
    /// A line for each warning.
    Warnings,
}

/// Where a batch stands in time.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Start {
    /// It goes on from the instance's state, and this is the time of its first reference.
    At(u64),
    /// It is strings of this length, end to end. Each is given to a new instance with the same settings.
    Afresh { length: u32 },
}

/// One instance of a policy. Nothing that it says is trusted. It stays on the thread that made it.
pub trait Automaton {
    /// Fills in `steps`, which is prepared for the batch, as far as it gets. The batch is not empty, and holds at most
    /// [`BATCH_LEN`](super::BATCH_LEN) references.
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Fault>;

    /// The state string, or an error if it is longer than `capacity`.
    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Fault>;

    /// The empty string if it has nothing to say.
    fn describe(&mut self, topic: Topic) -> Result<String, Fault>;
}

/// The code of a policy.
pub trait Factory: Any + Send + Sync {
    fn info(&self) -> &PolicyInfo;

    /// `values` has one entry for each of the policy's parameters.
    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Fault>;
}

/// A policy with a value for each of its parameters.
#[derive(Clone)]
pub struct Policy {
    pub factory: Arc<dyn Factory>,
    pub values: Arc<[String]>,
}

impl Policy {
    pub fn with_defaults(factory: Arc<dyn Factory>) -> Self {
        Self {
            values: factory
                .info()
                .params
                .iter()
                .map(|param| param.default.clone())
                .collect(),
            factory,
        }
    }

    pub fn info(&self) -> &PolicyInfo {
        self.factory.info()
    }

    /// The parameters that differ from their defaults as `-p` takes them, such as `:a=2,b=10`, or nothing.
    pub fn arguments(&self) -> String {
        let changed = self
            .info()
            .params
            .iter()
            .zip(self.values.iter())
            .filter(|(param, value)| param.default != **value);
        let pairs: Vec<_> = changed
            .map(|(param, value)| format!("{}={value}", param.name))
            .collect();
        if pairs.is_empty() {
            String::new()
        } else {
            format!(":{}", pairs.join(","))
        }
    }

    /// Its name and [`arguments`](Self::arguments).
    pub fn label(&self) -> String {
        format!("{}{}", self.info().name, self.arguments())
    }

    /// A run of this policy with `size` frames (Model A) or that window (Model B).
    pub fn at(&self, size: u64) -> Plan {
        Plan {
            policy: self.clone(),
            size,
            memory: None,
        }
    }
}

/// One run: a policy at a size.
#[derive(Clone)]
pub struct Plan {
    pub policy: Policy,
    /// The frames (Model A) or the window (Model B).
    pub size: u64,
    /// Model B's finite main memory, in frames.
    pub memory: Option<u64>,
}

/// A run failed in a command that has nothing to give without it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct RunFailed(String);

impl Plan {
    /// A fault as an error that names this run. It is a [`RunFailed`], unless the user's settings are at fault.
    pub fn blame(&self, fault: Fault) -> anyhow::Error {
        let message = format!("{self}: {fault}");
        if fault.kind == FaultKind::Refused {
            anyhow::Error::msg(message)
        } else {
            RunFailed(message).into()
        }
    }

    /// Its size as results give it: the one of the two that its model has.
    pub fn frames_and_window(&self) -> (Option<u64>, Option<u64>) {
        if self.policy.info().model == Model::A {
            (Some(self.size), None)
        } else {
            (None, Some(self.size))
        }
    }

    /// Its size as tables show it: `n=64` or `T=1000`.
    pub fn size_label(&self) -> String {
        let (frames, window) = self.frames_and_window();
        size_label(frames, window)
    }

    /// An estimate of the run's memory in bytes, the host's own arrays included, on a trace of so many distinct pages.
    pub fn footprint(&self, pages: u64) -> u64 {
        let info = self.policy.info();
        let host_per_page = if self.memory.is_some() { 13 } else { 1 };
        let per_page = u64::from(info.bytes_per_page) + host_per_page;
        // Arrays grow by an eighth at a time.
        let bytes = (per_page * pages / 8 * 9)
            .saturating_add(u64::from(info.bytes_per_frame) * self.size.min(pages));
        // A large one is rounded up to whole huge pages, of 2 MiB.
        bytes.saturating_add(if bytes >= 2 << 20 { 3 << 20 } else { 0 })
    }
}

/// As in `lru with 3 frames`, or `mine (./libmine.so) with window 10`.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let info = self.policy.info();
        f.write_str(&self.policy.label())?;
        if let Some(plugin) = &info.plugin {
            write!(f, " ({})", plugin.path)?;
        }
        match info.model {
            Model::A => write!(f, " with {}", counted(self.size, "frame")),
            Model::B => write!(f, " with window {}", self.size),
        }
    }
}
