//! Reads a trace as accesses, with their addresses and sizes.
//!
//! A `part` is one file, stream or array. Most traces are one part, and `join` makes one trace of
//! several.

mod first_records;
mod join;
mod part;
mod renumbering;
mod warnings;

use std::collections::BTreeMap;
use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::Duration;

use pagemata_base::{Completion, Flow, InputError, Process, Provenance, Reading, Recording};

use crate::access::{RecordFields, Unit};
use crate::batch::Accesses;
use crate::detect::{Decision, Detector};
use crate::event::note_process;
use crate::input::buffer::InputBuffer;
use crate::input::descriptor::Descriptor;
use crate::input::source::READ_TIMEOUT;
use crate::names::Names;
use crate::options::ReadOptions;
use crate::origin::Origin;
use crate::reader::join::Join;
use crate::reader::part::PartReader;
use crate::reader::warnings::PageSpread;

/// A trace, read a batch of accesses at a time. It applies `--only` and `--lenient`.
pub struct AccessReader {
    name: String,
    /// The part that is being read.
    part: PartReader,
    join: Join,
    processes: Arc<BTreeMap<u32, Process>>,
    spread: PageSpread,
}

impl AccessReader {
    /// Opening never waits, not even for a named pipe's writer.
    pub fn open(origin: &Origin, options: &ReadOptions) -> Result<Self, InputError> {
        options.validate()?;
        let parts = origin.parts();
        let part = PartReader::open(parts[0], Detector::new(options), Arc::default())?;
        Ok(Self {
            name: match origin {
                Origin::Joined(_) => origin.name(),
                _ => part.name().to_owned(),
            },
            join: Join::new(&parts, part.names())?,
            ..Self::of_one_part(part)
        })
    }

    /// Reads from a socket, where a last line with no line end is a cut record.
    pub fn from_stream(
        name: String,
        fd: OwnedFd,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        options.validate()?;
        let detector = Detector::new(options);
        PartReader::of_descriptor(name, Descriptor::connection(fd), detector, Arc::default())
            .map(Self::of_one_part)
    }

    /// Reads bytes that need no probing, since their producer is known.
    pub(crate) fn of_known_format(
        name: String,
        input: InputBuffer,
        decision: Decision,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let mut reader = Self::new(name, input, options)?;
        reader.part.adopt_known(decision)?;
        Ok(reader)
    }

    pub(crate) fn new(
        name: String,
        input: InputBuffer,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        options.validate()?;
        let part = PartReader::new(name, input, Detector::new(options), Arc::default());
        Ok(Self::of_one_part(part))
    }

    fn of_one_part(part: PartReader) -> Self {
        Self {
            name: part.name().to_owned(),
            join: Join::of_one_part(part.names()),
            part,
            processes: Arc::default(),
            spread: PageSpread::default(),
        }
    }

    /// Replaces [`Self::batch`] with the next accesses. There may be none, and there are none
    /// unless it returns [`Flow::More`].
    ///
    /// It waits about 50 ms at most. Every access before a bad record is delivered before the error
    /// is.
    pub fn advance(&mut self) -> Result<Flow, InputError> {
        self.advance_within(READ_TIMEOUT)
    }

    pub(crate) fn advance_within(&mut self, timeout: Duration) -> Result<Flow, InputError> {
        let flow = self.part.advance(timeout)?;
        let flow = self.join.follow(&mut self.part, flow);
        let flow = flow.inspect_err(|error| self.part.fail(error.clone()))?;
        let batch = self.part.batch();
        for placed in batch.events() {
            note_process(&mut self.processes, placed);
        }
        self.spread.note(batch, self.part.page_units());
        Ok(flow)
    }

    /// The accesses that the last call of [`Self::advance`] read.
    #[inline]
    pub fn batch(&self) -> &Accesses {
        self.part.batch()
    }

    /// What errors call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn options(&self) -> &ReadOptions {
        self.part.options()
    }

    pub fn names(&self) -> &Arc<Names> {
        self.join.names()
    }

    /// True once the trace has been read to its end without an error.
    pub fn has_ended(&self) -> bool {
        self.part.has_ended() && !self.join.has_parts_left()
    }

    pub fn page_bytes(&self) -> u64 {
        self.options().page_bytes()
    }

    /// Which fields the trace's records have. That is known once the format is, which is before the
    /// first access.
    pub fn record_fields(&self) -> Option<RecordFields> {
        self.join.fields().or_else(|| self.part.fields())
    }

    /// True if the trace's pages are known to have names and not numbers.
    pub fn has_named_pages(&self) -> bool {
        self.record_fields().is_some_and(|fields| fields.named)
    }

    /// How many of the trace's units make a page.
    pub fn page_units(&self) -> u64 {
        match self.record_fields() {
            Some(fields) if fields.unit == Unit::Bytes => self.page_bytes(),
            _ => 1,
        }
    }

    /// The format and why it was chosen, once that is known.
    pub fn reading(&self) -> Option<Reading> {
        self.join.reading().or_else(|| self.part.reading())
    }

    /// What the trace says of its program. The exit and `partial` are known only at the end.
    pub fn recording(&self) -> Recording {
        Recording {
            processes: Arc::clone(&self.processes),
            ..self.join.recording(&self.part)
        }
    }

    /// The raw bytes consumed, and their total if the trace is in files.
    pub fn completion(&self) -> Completion {
        self.join.completion(&self.part)
    }

    pub fn provenance(&self) -> Provenance {
        Provenance {
            reading: self.reading(),
            recording: self.recording(),
            skipped_records: self.options().lenient.then_some(self.skipped()),
            warnings: self.warnings(),
            first_records: self.join.first_records(&self.part),
            has_ended: self.has_ended(),
        }
    }

    /// How many bad records `--lenient` has passed over. A cut end counts as one.
    pub fn skipped(&self) -> u64 {
        self.join.skipped(&self.part)
    }

    /// What the user should know of the trace so far. Each warning names the trace, or its part.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.join.warnings(&self.part);
        // A part's own doubts say more than this could.
        if !self.part.is_doubted()
            && let Some(reading) = self.reading()
            && let Some(warning) = self.spread.warning(&reading)
        {
            warnings.push(format!("{}: {warning}", self.name));
        }
        warnings
    }

    /// The cause to give if the trace has ended without a single reference.
    pub fn why_empty(&self) -> String {
        match (self.options().only, self.part.why_empty()) {
            (Some(only), _) => format!("no references of the kind that --only {only} keeps"),
            (None, Some(why)) => why,
            (None, None) => "no references; the trace is empty".to_owned(),
        }
    }

    /// Why the input has stopped, if it has.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn input_stop(&self) -> Option<&crate::input::source::StopReason> {
        self.part.input_stop()
    }
}
