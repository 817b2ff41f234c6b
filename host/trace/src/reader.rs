//! Reads a trace as accesses, with their addresses and sizes.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor};
use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pagemata_base::text::printable;
use pagemata_base::{Completion, Flow, InputError, Process, Provenance, Reading, Recording};

use crate::access::{RecordFields, Unit};
use crate::batch::Accesses;
use crate::detect::Decision;
use crate::early_decision::{Confirmation, EarlyDecision};
use crate::error::{DecodeError, RecordError};
use crate::event::note_process;
use crate::inline;
use crate::input::buffer::InputBuffer;
use crate::input::compression::Compression;
use crate::input::descriptor::Descriptor;
use crate::input::source::StopReason;
use crate::names::Names;
use crate::only::Only;
use crate::options::{DEFAULT_PAGE_BYTES, ReadOptions};
use crate::origin::Origin;
use crate::probe::{Probe, ProbeOutcome};

/// The longest that one call waits for a live producer.
pub const READ_TIMEOUT: Duration = Duration::from_millis(50);

/// A trace, read a batch of accesses at a time. It applies `--only` and `--lenient`.
pub struct AccessReader {
    name: String,
    options: ReadOptions,
    names: Arc<Names>,
    input: InputBuffer,
    /// The length in bytes, if the trace is a regular file.
    file_length: Option<u64>,
    probe: Probe,
    /// This is None until enough has arrived to decide on the format.
    decision: Option<Decision>,
    /// This is Some while the decision has yet to be confirmed by a full sample.
    early_decision: Option<EarlyDecision>,
    batch: Accesses,
    processes: Arc<BTreeMap<u32, Process>>,
    /// How many bad records a lenient reading has passed over, and the first of them.
    bad_records: u64,
    first_bad_record: Option<DecodeError>,
    /// Why a lenient reading ended before the proper end of the trace.
    truncation: Option<DecodeError>,
    /// How reading ended. It is reported once the batch before it has been handed over.
    outcome: Option<Result<(), InputError>>,
}

impl AccessReader {
    /// Opening never waits, not even for a named pipe's writer.
    pub fn open(origin: &Origin, options: &ReadOptions) -> Result<Self, InputError> {
        match origin {
            Origin::File(path) => {
                Self::from_descriptor(origin.name(), Descriptor::open(path), options)
            }
            Origin::Stdin => {
                Self::from_descriptor("standard input".to_owned(), Descriptor::stdin(), options)
            }
            Origin::Inline(text) => Self::from_string(text, options),
        }
    }

    /// Reads from a socket, where a last line with no line end is a cut record.
    pub fn from_stream(
        name: String,
        fd: OwnedFd,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        Self::from_descriptor(name, Descriptor::connection(fd), options)
    }

    fn from_descriptor(
        name: String,
        descriptor: io::Result<Descriptor>,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let descriptor = descriptor
            .map_err(|error| InputError::new(&name, format!("cannot open the trace: {error}")))?;
        let file_length = descriptor.file_length();
        let mut reader = Self::new(name, InputBuffer::new(descriptor), options)?;
        reader.file_length = file_length;
        Ok(reader)
    }

    fn from_string(text: &str, options: &ReadOptions) -> Result<Self, InputError> {
        let mut reader = Self::new("--string".to_owned(), InputBuffer::empty(), options)?;
        let trace =
            inline::open(text, options, &reader.names).map_err(|error| reader.error(error))?;
        // A decoder expects the bytes of its sample to be in the buffer already.
        reader.input = InputBuffer::new(Cursor::new(trace.file));
        while reader.input.stop().is_none() {
            reader.input.fill(Duration::ZERO);
        }
        reader.adopt(trace.decision)?;
        Ok(reader)
    }

    /// Reads bytes that need no probing, since their producer is known.
    pub(crate) fn of_known_format(
        name: String,
        input: InputBuffer,
        decision: Decision,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let mut reader = Self::new(name, input, options)?;
        reader.adopt(decision)?;
        Ok(reader)
    }

    pub(crate) fn new(
        name: String,
        input: InputBuffer,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        options.validate()?;
        Ok(Self {
            name,
            options: options.clone(),
            names: Arc::default(),
            input,
            file_length: None,
            probe: Probe::default(),
            decision: None,
            early_decision: None,
            batch: Accesses::new(),
            processes: Arc::default(),
            bad_records: 0,
            first_bad_record: None,
            truncation: None,
            outcome: None,
        })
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
        self.batch.clear();
        let mut flow = Flow::More;
        if self.outcome.is_none() {
            match self.fill_batch(timeout) {
                Ok(more_or_idle) => flow = more_or_idle,
                Err(error) => self.outcome = Some(Err(error)),
            }
        }
        if let Some(only) = self.options.only {
            self.batch.retain(only);
        }
        for placed in self.batch.events() {
            note_process(&mut self.processes, placed);
        }
        if !self.batch.is_empty() {
            return Ok(Flow::More);
        }
        match &self.outcome {
            None => Ok(flow),
            Some(Ok(())) => Ok(Flow::End),
            Some(Err(error)) => Err(error.clone()),
        }
    }

    /// The accesses that the last call of [`Self::advance`] read.
    #[inline]
    pub fn batch(&self) -> &Accesses {
        &self.batch
    }

    /// Decodes the bytes in hand, and reads more only if they hold no access. It returns
    /// [`Flow::Idle`] if too little arrived in time, and otherwise [`Flow::More`].
    fn fill_batch(&mut self, timeout: Duration) -> Result<Flow, InputError> {
        if self.decision.is_none() {
            self.decide_format(timeout)?;
            if self.decision.is_none() {
                return Ok(Flow::Idle);
            }
        }
        self.decode()?;
        if self.batch.is_empty() && self.outcome.is_none() {
            if !self.input.fill(timeout) {
                return Ok(Flow::Idle);
            }
            self.check_early_decision()?;
            self.decode()?;
        }
        Ok(Flow::More)
    }

    /// Reads until the format is decided, or until the time is up.
    fn decide_format(&mut self, timeout: Duration) -> Result<(), InputError> {
        let deadline = Instant::now() + timeout;
        loop {
            let time_left = deadline.saturating_duration_since(Instant::now());
            let wait = self.probe.timeout(&self.options, time_left);
            let has_news = self.input.fill(wait);
            let outcome = self
                .probe
                .decide(&self.name, &mut self.input, &self.options, &self.names)
                .map_err(|error| self.error(error))?;
            match outcome {
                ProbeOutcome::Undecided => {}
                ProbeOutcome::Decided(decision) => {
                    return self.adopt(decision);
                }
                ProbeOutcome::DecidedEarly(decision) => {
                    self.early_decision = Some(EarlyDecision::new(&decision, self.input.bytes()));
                    return self.adopt(decision);
                }
            }
            // A regular file never keeps its reader waiting, so it may be read past the deadline.
            let is_reading_a_file = has_news && self.file_length.is_some();
            if Instant::now() >= deadline && !is_reading_a_file {
                return Ok(());
            }
        }
    }

    fn adopt(&mut self, decision: Decision) -> Result<(), InputError> {
        if decision.opened.decoder.recording().quantum.is_some() {
            self.options.validate_for_coarse_trace(&self.name)?;
        }
        self.decision = Some(decision);
        self.batch.set_page_units(self.page_units());
        Ok(())
    }

    fn check_early_decision(&mut self) -> Result<(), InputError> {
        let Some(early_decision) = &mut self.early_decision else {
            return Ok(());
        };
        let confirmation = early_decision
            .check(&self.name, &self.input, &self.options)
            .map_err(|error| self.error(error))?;
        if let Confirmation::Confirmed { warnings } = confirmation
            && let Some(decision) = &mut self.decision
        {
            decision.opened.warnings = warnings;
            self.early_decision = None;
        }
        Ok(())
    }

    /// Decodes what has arrived, and settles the outcome if that is the last of the trace.
    fn decode(&mut self) -> Result<(), InputError> {
        let Some(decision) = &mut self.decision else {
            return Ok(());
        };
        let decoder = &mut decision.opened.decoder;
        while let Err(error) = decoder.decode(&mut self.input, &mut self.batch) {
            if !error.is_skippable() {
                return Err(self.error(error));
            }
            if !self.options.lenient {
                return Err(self.error(format!(
                    "{error}; correct it, or pass over bad records with --lenient"
                )));
            }
            self.bad_records += 1;
            self.first_bad_record.get_or_insert(error);
        }
        if self.batch.is_full() {
            return Ok(());
        }

        // The decoder has taken every whole record, so any bytes left are part of one.
        let position = decoder.position(&self.input);
        let bytes_left = self.input.bytes().len();
        let ending = match self.input.stop() {
            None => return Ok(()),
            Some(StopReason::Failed(cause)) => {
                return Err(self.error(DecodeError::fatal(position, RecordError::new(cause))));
            }
            Some(StopReason::Damaged(damage)) => Err(RecordError::new(damage)),
            Some(StopReason::End | StopReason::HangUp) if bytes_left == 0 => decoder.finish(),
            Some(StopReason::HangUp) => Err(RecordError::new(
                "the producer stopped in the middle of a record",
            )),
            Some(StopReason::End) => Err(RecordError(format!(
                "the trace is cut short, {bytes_left} bytes into a record"
            ))),
        };
        if let Err(cause) = ending {
            let error = DecodeError::skippable(position, cause);
            if !self.options.lenient {
                return Err(self.error(format!(
                    "{error}; get the whole trace, or read up to there with --lenient"
                )));
            }
            self.truncation = Some(error);
        }
        self.outcome = Some(Ok(()));
        Ok(())
    }

    fn error(&self, cause: impl Display) -> InputError {
        InputError::new(&self.name, cause)
    }

    /// What errors call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// True once the trace has been read to its end without an error.
    pub fn has_ended(&self) -> bool {
        self.outcome == Some(Ok(()))
    }

    pub fn page_bytes(&self) -> u64 {
        self.options.page_bytes()
    }

    /// Which fields the trace's records have. That is known once the format is, which is before the
    /// first access.
    pub fn record_fields(&self) -> Option<RecordFields> {
        let decision = self.decision.as_ref()?;
        Some(decision.opened.fields)
    }

    /// How many of the trace's units make a page.
    pub fn page_units(&self) -> u64 {
        match self.record_fields() {
            Some(fields) if fields.unit == Unit::Bytes => self.options.page_bytes(),
            _ => 1,
        }
    }

    /// The format and why it was chosen, once that is known.
    pub fn reading(&self) -> Option<Reading> {
        let decision = self.decision.as_ref()?;
        let mut reasons = vec![decision.evidence.clone()];
        reasons.extend(decision.opened.choices.iter().map(ToString::to_string));
        Some(Reading {
            format: decision.format.name(),
            reason: reasons.join("; "),
            compression: self.probe.compression.map(Compression::name),
            has_frees: decision.opened.fields.events,
            page_bytes: (decision.opened.fields.unit == Unit::Bytes).then(|| self.page_bytes()),
        })
    }

    pub fn names(&self) -> &Arc<Names> {
        &self.names
    }

    /// What the trace says of its program. The exit and `partial` are known only at the end.
    pub fn recording(&self) -> Recording {
        let mut recording = match &self.decision {
            Some(decision) => decision.opened.decoder.recording(),
            None => Recording::default(),
        };
        recording.partial |= self.truncation.is_some();
        recording.processes = Arc::clone(&self.processes);
        recording
    }

    /// The raw bytes consumed, and their total if the trace is a file.
    pub fn completion(&self) -> Completion {
        Completion {
            done: self.input.raw_bytes_read(),
            total: self.file_length,
        }
    }

    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    pub fn provenance(&self) -> Provenance {
        Provenance {
            reading: self.reading(),
            recording: self.recording(),
            skipped_records: self.options.lenient.then_some(self.skipped()),
            warnings: self.warnings(),
            has_ended: self.has_ended(),
        }
    }

    /// How many bad records `--lenient` has passed over. A cut end counts as one.
    pub fn skipped(&self) -> u64 {
        self.bad_records + u64::from(self.truncation.is_some())
    }

    /// What the user should know of the trace so far. Each warning names the trace.
    pub fn warnings(&self) -> Vec<String> {
        let Some(decision) = &self.decision else {
            return Vec::new();
        };
        let mut warnings = decision.opened.warnings.clone();
        warnings.extend(decision.opened.decoder.warnings());
        let recording = decision.opened.decoder.recording();
        for gap in &recording.gaps {
            warnings.push(format!("the trace is partial: {}", printable(gap)));
        }
        if recording.quantum.is_some() && self.options.only == Some(Only::Reads) {
            let warning = "--only reads finds too few in a coarse trace, which leaves out the \
                           reads of a page that was written earlier in the quantum";
            warnings.push(warning.to_owned());
        }
        if let Some(first) = &self.first_bad_record {
            let count = self.bad_records;
            let plural = if count == 1 { "" } else { "s" };
            warnings.push(format!(
                "skipped {count} bad record{plural}, the first at {first}"
            ));
        }
        if let Some(truncation) = &self.truncation {
            warnings.push(format!("skipped the end of the trace, from {truncation}"));
        }

        let fields = decision.opened.fields;
        // A column of sizes is in bytes, so it needs the page size even in a table of pages.
        let uses_page_size = fields.unit == Unit::Bytes || self.options.size_column.is_some();
        if self.options.page_bytes() != DEFAULT_PAGE_BYTES && !uses_page_size {
            let warning =
                "--page-size has no effect, since the trace holds pages and not addresses";
            warnings.push(warning.to_owned());
        }
        if self.options.only.is_some() && !fields.kinds {
            warnings.push(format!(
                "this {} trace gives no kinds, so --only takes every reference for a read",
                decision.format
            ));
        }
        warnings
            .iter()
            .map(|warning| format!("{}: {warning}", self.name))
            .collect()
    }

    /// Why the input has stopped, if it has.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn input_stop(&self) -> Option<&StopReason> {
        self.input.stop()
    }
}
