//! The part of a trace that is simulated.

use pagemata_base::text::counted;
use serde::{Deserialize, Serialize};

/// Which references are simulated, and which of those are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Excerpt {
    /// The references at the start that are ignored.
    pub skip: u64,
    /// The references after those that are simulated and not counted.
    pub warmup: u64,
    /// The most references that are counted.
    pub limit: Option<u64>,
    /// True if the references are simulated alone, without the frees among them.
    pub ignore_frees: bool,
}

impl Excerpt {
    /// How many of the trace's references it reaches through.
    pub(crate) fn end(self) -> u64 {
        let limit = self.limit.unwrap_or(u64::MAX);
        self.uncounted().saturating_add(limit)
    }

    /// How many of the trace's references come before the first that is counted.
    pub(crate) fn uncounted(self) -> u64 {
        self.skip.saturating_add(self.warmup)
    }

    /// Why none is counted of a trace that has so many references, if none is.
    pub(crate) fn why_nothing_counts(self, references: u64) -> Option<String> {
        let Self { skip, warmup, .. } = self;
        (references <= self.uncounted()).then(|| {
            format!(
                "no references are left to count: it has {}, --skip is {skip} and --warmup is \
                 {warmup}",
                counted(references, "reference")
            )
        })
    }
}

/// The size of the simulated part of a trace, warm-up included. Sweep folders store it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TraceSize {
    pub references: u64,
    pub distinct_pages: u64,
}
