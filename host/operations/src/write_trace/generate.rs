//! Makes a synthetic trace, the same on every machine.

use std::sync::Arc;

use pagemata_base::{Completion, Context, Recording, Result, refuse};
use pagemata_trace::generate::{Pattern, Workload};
use pagemata_trace::{ReadOptions, Target, TraceWriter};

use super::output::{TraceOutput, UnfinishedTrace, WrittenTrace};

const DEFAULT_PAGES: u64 = 1000;
/// Progress and cancellation are looked at once in so many references.
const CHECK_EVERY: usize = 1 << 16;

/// A [`Pattern`] without its numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PatternKind {
    Uniform,
    Zipf,
    Loop,
    Scan,
    Phases,
    Stack,
}

/// A number that its pattern does not take is refused.
pub struct GenerateRequest {
    pub pattern: PatternKind,
    /// The number of references.
    pub length: u64,
    /// The number of pages to choose from: 1000 by default.
    pub pages: Option<u64>,
    /// For Zipf and the stack model: the skew, 1 by default.
    pub exponent: Option<f64>,
    /// For phases: the pages in use in one phase. By default it is a tenth of the pages.
    pub locality: Option<u64>,
    /// For phases: how many pages the locality moves on by. By default it is half of the locality.
    pub shift: Option<u64>,
    /// For phases: the references in one phase. By default it is a tenth of the length.
    pub phase_length: Option<u64>,
    pub seed: u64,
    /// The share of references that are writes.
    pub writes: f64,
    /// Spread the page numbers over 64 bits.
    pub scatter: bool,
    /// In bytes, for writing addresses.
    pub page_size: Option<u64>,
    pub output: TraceOutput,
    /// Unless this or the file's name says otherwise, it is pages, or addresses if there are
    /// writes.
    pub format: Option<Target>,
}

pub fn generate(request: GenerateRequest, context: &Context) -> Result<WrittenTrace> {
    let length = request.length;
    if length == 0 {
        refuse!("--length is 0, and must be at least 1");
    }
    let workload = Workload {
        pattern: request.pattern()?,
        seed: request.seed,
        writes: request.writes,
        scatter: request.scatter,
    };
    let mut accesses = workload.accesses()?;
    let default_format = if request.writes > 0.0 {
        Target::Addresses
    } else {
        Target::Pages
    };
    let reading = ReadOptions {
        page_size: request.page_size,
        ..ReadOptions::default()
    };

    let output = request.output.open(request.format, default_format)?;
    let mut meter = output.meter("generating", context);
    let mut writer = TraceWriter::new(
        output.sink,
        output.destination,
        workload.record_fields(),
        reading.page_bytes(),
        Arc::default(),
        &Recording::default(),
    )?;
    for done in (0..length).step_by(CHECK_EVERY) {
        context.cancellation.check()?;
        meter.update(done, Completion::of(done, length));
        let left = (length - done) as usize;
        writer.write_next(&mut accesses, left.min(CHECK_EVERY))?;
    }
    meter.clear();
    let trace = UnfinishedTrace {
        writer,
        format: output.destination.target,
        references: length,
    };
    trace.finish(&Recording::default())
}

impl GenerateRequest {
    pub const DEFAULT_LENGTH: u64 = 100_000;

    fn pattern(&self) -> Result<Pattern> {
        self.refuse_unused_numbers()?;
        let pages = self.pages.unwrap_or(DEFAULT_PAGES);
        let exponent = self.exponent.unwrap_or(1.0);
        Ok(match self.pattern {
            PatternKind::Uniform => Pattern::Uniform { pages },
            PatternKind::Zipf => Pattern::Zipf { pages, exponent },
            PatternKind::Loop => Pattern::Loop { pages },
            PatternKind::Scan => Pattern::Scan,
            PatternKind::Stack => Pattern::Stack { pages, exponent },
            PatternKind::Phases => {
                let locality = self.locality.unwrap_or(pages.div_ceil(10));
                Pattern::Phases {
                    pages,
                    locality,
                    shift: self.shift.unwrap_or(locality.div_ceil(2)),
                    length: self.phase_length.unwrap_or(self.length.div_ceil(10)),
                }
            }
        })
    }

    fn refuse_unused_numbers(&self) -> Result<()> {
        let is_skewed = matches!(self.pattern, PatternKind::Zipf | PatternKind::Stack);
        if self.exponent.is_some() && !is_skewed {
            refuse!("--exponent is for zipf and stack");
        }
        let describes_phases = self.locality.or(self.shift).or(self.phase_length).is_some();
        if describes_phases && self.pattern != PatternKind::Phases {
            refuse!("--locality, --shift and --phase-length are for phases");
        }
        if self.pages.is_some() && self.pattern == PatternKind::Scan {
            refuse!("a scan has as many pages as its --length");
        }
        Ok(())
    }
}
