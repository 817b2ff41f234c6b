//! A policy with its parameters, and the plan of one run of it.

use std::fmt;
use std::sync::Arc;

use pagemata_base::Error;
use pagemata_base::text::counted;
use pagemata_sdk::Model;

use crate::automaton::Factory;
use crate::description::{ParamInfo, PolicyInfo};
use crate::failure::Failure;
use crate::main_memory::MainMemory;
use crate::size::Size;

/// A policy with a value for each of its parameters.
#[derive(Clone)]
pub struct Policy {
    pub factory: Arc<dyn Factory>,
    pub values: Arc<[String]>,
}

impl Policy {
    pub fn with_defaults(factory: Arc<dyn Factory>) -> Self {
        let params = &factory.info().params;
        let values = params.iter().map(|param| param.default.clone()).collect();
        Self { factory, values }
    }

    pub fn info(&self) -> &PolicyInfo {
        self.factory.info()
    }

    pub fn model(&self) -> Model {
        self.info().model
    }

    pub fn looks_ahead(&self) -> bool {
        self.info().looks_ahead
    }

    pub fn forgets(&self) -> bool {
        self.info().forgets
    }

    /// Each parameter with its value.
    pub fn params(&self) -> impl Iterator<Item = (&ParamInfo, &String)> {
        self.info().params.iter().zip(self.values.iter())
    }

    /// The parameters that differ from their defaults as `-p` takes them, such as `:a=2,b=10`. It
    /// is empty if none differs.
    pub fn arguments(&self) -> String {
        let mut text = String::new();
        for (param, value) in self.params() {
            if param.default != *value {
                let separator = if text.is_empty() { ':' } else { ',' };
                text += &format!("{separator}{}={value}", param.name);
            }
        }
        text
    }

    /// Its name and [`arguments`](Self::arguments).
    pub fn label(&self) -> String {
        format!("{}{}", self.info().name, self.arguments())
    }

    /// A run of this policy with `size` frames (Model A) or that window (Model B).
    pub fn at(&self, size: u64) -> Plan {
        Plan {
            policy: self.clone(),
            size: Size::new(self.model(), size),
            memory: None,
            starts_late: false,
        }
    }
}

/// What one run is to be: a policy at a size.
#[derive(Clone)]
pub struct Plan {
    pub policy: Policy,
    pub size: Size,
    /// Model B's finite main memory, in frames.
    pub memory: Option<u64>,
    /// True if the run joins a string under way, which may free pages that the run never saw.
    pub starts_late: bool,
}

impl Plan {
    /// The host's own record of a run, and the least that a policy's collections take.
    pub const FIXED_BYTES: u64 = 8 << 10;

    /// A failure of this run, as the error of an operation that cannot go on without it.
    pub fn error(&self, failure: &Failure) -> Error {
        let message = format!("{self}: {failure}");
        if failure.is_refusal() {
            Error::Request(message)
        } else {
            Error::Policy(message)
        }
    }

    /// An estimate of the run's memory in bytes, the host's own arrays included, on a trace of so
    /// many distinct pages.
    pub fn footprint(&self, pages: u64) -> u64 {
        const REFEREE_BYTES_PER_PAGE: u64 = 1;
        const HUGE_PAGE: u64 = 2 << 20;

        let info = self.policy.info();
        let per_page = u64::from(info.bytes_per_page) + REFEREE_BYTES_PER_PAGE;
        // Arrays grow by an eighth at a time.
        let for_pages = per_page * pages / 8 * 9;
        let most_resident = self.size.value().min(pages);
        let for_frames = u64::from(info.bytes_per_frame) * most_resident;
        let for_main_memory = self.memory.map_or(0, |frames| {
            MainMemory::footprint(pages, frames.min(most_resident))
        });
        let bytes = for_pages.saturating_add(for_frames + for_main_memory + Self::FIXED_BYTES);
        // Large arrays are rounded up to whole huge pages.
        let rounding = if bytes >= HUGE_PAGE {
            HUGE_PAGE * 3 / 2
        } else {
            0
        };
        bytes.saturating_add(rounding)
    }
}

/// As in `lru with 3 frames`, or `mine (./libmine.so) with window 10`.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.policy.label())?;
        if let Some(plugin) = &self.policy.info().plugin {
            write!(f, " ({})", plugin.path)?;
        }
        match self.size {
            Size::Frames(frames) => write!(f, " with {}", counted(frames, "frame")),
            Size::Window(window) => write!(f, " with window {window}"),
        }
    }
}
