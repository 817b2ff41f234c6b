//! Reads a trace as accesses, with their addresses and sizes.

use std::io::{self, Cursor};
use std::os::fd::OwnedFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::decoder::{DecodeError, OpenedDecoder};
use super::detect::Decision;
use super::input::{Compression, Descriptor, InputBuffer, StopReason};
use super::probe::{EarlyDecision, Probe};
use super::{Accesses, Names, Origin, ReadOptions, RecordFields, Recording, Unit, inline};
use pagemata_base::{Completion, Flow, InputError, Provenance, Reading};

/// The longest that one call waits for a live producer.
pub(super) const READ_TIMEOUT: Duration = Duration::from_millis(50);

/// A trace, read a batch of accesses at a time. It applies `--only` and `--lenient`.
pub struct AccessReader {
    name: String,
    options: ReadOptions,
    names: Arc<Names>,
    input: InputBuffer,
    length: Option<u64>,
    opening: Probe,
    decision: Option<Decision>,
    early: Option<EarlyDecision>,
    batch: Accesses,
    skipped: u64,
    first_skipped: Option<DecodeError>,
    /// The error that ended a lenient reading.
    cut: Option<DecodeError>,
    /// How reading ended. It is reported once the batch before it has been handed over.
    outcome: Option<Result<(), InputError>>,
}

impl AccessReader {
    /// Never waits, not even for a named pipe's writer.
    pub fn open(origin: &Origin, options: &ReadOptions) -> Result<Self, InputError> {
        match origin {
            Origin::File(path) => {
                Self::from_descriptor(origin.name(), Descriptor::open(path), options)
            }
            Origin::Stdin => {
                Self::from_descriptor("standard input".to_owned(), Descriptor::stdin(), options)
            }
            Origin::Inline(text) => {
                let mut reader = Self::new(
                    "--string".to_owned(),
                    InputBuffer::new(Cursor::default()),
                    options,
                )?;
                let (file, decision) = inline::decide(text, options, &reader.names)
                    .map_err(|why| reader.error(&why))?;
                reader.input = InputBuffer::new(Cursor::new(file));
                while reader.input.stop().is_none() {
                    reader.input.fill(Duration::ZERO);
                }
                reader.adopt(decision);
                Ok(reader)
            }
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

    pub(super) fn from_descriptor(
        name: String,
        opened: io::Result<Descriptor>,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let descriptor = opened
            .map_err(|error| InputError::new(&name, format!("cannot open the trace: {error}")))?;
        let length = descriptor.length();
        Ok(Self {
            length,
            ..Self::new(name, InputBuffer::new(descriptor), options)?
        })
    }

    pub(super) fn new(
        name: String,
        input: InputBuffer,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        options.check().map_err(InputError::for_any_trace)?;
        Ok(Self {
            name,
            options: options.clone(),
            names: Arc::default(),
            input,
            length: None,
            opening: Probe::default(),
            decision: None,
            early: None,
            batch: Accesses::new(),
            skipped: 0,
            first_skipped: None,
            cut: None,
            outcome: None,
        })
    }

    /// Replaces [`Self::batch`] with the next accesses. There may be none, and there are none unless it returns
    /// [`Flow::More`]. It waits about 50 ms at most, and delivers every access before a bad record before the error.
    pub fn advance(&mut self) -> Result<Flow, InputError> {
        self.advance_within(READ_TIMEOUT)
    }

    pub(super) fn advance_within(&mut self, timeout: Duration) -> Result<Flow, InputError> {
        self.batch.clear();
        let mut idle = false;
        if self.outcome.is_none() {
            match self.next_batch(timeout) {
                Ok(arrived) => idle = !arrived,
                Err(cause) => self.outcome = Some(Err(self.error(&cause))),
            }
        }
        if let Some(only) = self.options.only {
            self.batch.retain(only);
        }
        match &self.outcome {
            _ if !self.batch.is_empty() => Ok(Flow::More),
            Some(outcome) => outcome.clone().map(|()| Flow::End),
            None => Ok(if idle { Flow::Idle } else { Flow::More }),
        }
    }

    pub fn batch(&self) -> &Accesses {
        &self.batch
    }

    /// False if nothing arrived.
    fn next_batch(&mut self, timeout: Duration) -> Result<bool, String> {
        if self.decision.is_none() && !self.decide(timeout)? {
            return Ok(false);
        }
        self.decode()?;
        if self.batch.is_empty() && self.outcome.is_none() {
            if !self.input.fill(timeout) {
                return Ok(false);
            }
            if let Some((early, decision)) = self.early.as_mut().zip(self.decision.as_mut())
                && let Some(warnings) = early.check(&self.name, &self.input, &self.options)?
            {
                decision.opened.warnings = warnings;
                self.early = None;
            }
            self.decode()?;
        }
        Ok(true)
    }

    /// False if too little has arrived to decide from.
    fn decide(&mut self, timeout: Duration) -> Result<bool, String> {
        let deadline = Instant::now() + timeout;
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            let arrived = self.input.fill(self.opening.timeout(&self.options, left));
            if let Some((decision, early)) =
                self.opening
                    .decide(&self.name, &mut self.input, &self.options, &self.names)?
            {
                self.adopt(decision);
                self.early = early;
                return Ok(true);
            }
            if Instant::now() >= deadline && !(arrived && self.length.is_some()) {
                return Ok(false);
            }
        }
    }

    fn adopt(&mut self, decision: Decision) {
        self.decision = Some(decision);
        self.batch.set_page_units(self.page_units());
    }

    /// Decodes what has arrived, and settles the outcome if that is the last of it.
    fn decode(&mut self) -> Result<(), String> {
        let Some(Decision {
            opened: OpenedDecoder { decoder, .. },
            ..
        }) = &mut self.decision
        else {
            return Ok(());
        };
        while let Err(error) = decoder.decode(&mut self.input, &mut self.batch) {
            if !error.skippable {
                return Err(error.to_string());
            } else if !self.options.lenient {
                return Err(format!(
                    "{error}; correct it, or pass over bad records with --lenient"
                ));
            }
            self.skipped += 1;
            self.first_skipped.get_or_insert(error);
        }
        let Some(stop) = self.input.stop().filter(|_| !self.batch.is_full()) else {
            return Ok(());
        };
        let place = decoder.place(&self.input);
        let ending = match (stop, self.input.bytes().len()) {
            (StopReason::Failed(cause), _) => {
                return Err(DecodeError::fatal(place, cause.clone()).to_string());
            }
            (StopReason::Damaged(cause), _) => Err(cause.clone()),
            (_, 0) => decoder.finish(),
            (StopReason::HangUp, _) => {
                Err("the producer stopped in the middle of a record".to_owned())
            }
            (_, left) => Err(format!(
                "the trace is cut short, {left} bytes into a record"
            )),
        };
        if let Err(cause) = ending {
            let error = DecodeError::bad_record(place, cause);
            if !self.options.lenient {
                return Err(format!(
                    "{error}; get the whole trace, or read up to there with --lenient"
                ));
            }
            self.skipped += 1;
            self.cut = Some(error);
        }
        self.outcome = Some(Ok(()));
        Ok(())
    }

    fn error(&self, cause: &str) -> InputError {
        InputError::new(&self.name, cause)
    }

    /// What errors call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it has been read to its proper end.
    pub fn has_ended(&self) -> bool {
        self.outcome == Some(Ok(()))
    }

    pub fn page_bytes(&self) -> u64 {
        self.options.page_bytes()
    }

    /// Known once the format is, which is before the first access.
    pub fn layout(&self) -> Option<RecordFields> {
        self.decision
            .as_ref()
            .map(|decision| decision.opened.layout)
    }

    /// How many of the layout's units make a page.
    pub fn page_units(&self) -> u64 {
        if self
            .layout()
            .is_some_and(|layout| layout.unit == Unit::Bytes)
        {
            self.options.page_bytes()
        } else {
            1
        }
    }

    pub fn reading(&self) -> Option<Reading> {
        self.decision.as_ref().map(
            |Decision {
                 format,
                 evidence,
                 opened,
             }| Reading {
                format: format.name(),
                reason: [std::slice::from_ref(evidence), &opened.choices]
                    .concat()
                    .join("; "),
                compression: self.opening.compression.map(Compression::name),
            },
        )
    }

    pub fn names(&self) -> &Arc<Names> {
        &self.names
    }

    /// What the trace says of its program. The exit and `partial` are known only at the end.
    pub fn recording(&self) -> Recording {
        let mut recording = self
            .decision
            .as_ref()
            .map(|d| d.opened.decoder.recording())
            .unwrap_or_default();
        recording.partial |= self.cut.is_some();
        recording
    }

    /// The raw bytes consumed, and their total if it is a file.
    pub fn completion(&self) -> Completion {
        Completion {
            done: self.input.position(),
            total: self.length,
        }
    }

    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    pub fn provenance(&self) -> Provenance {
        Provenance {
            reading: self.reading(),
            recording: self.recording(),
            skipped_records: self.options.lenient.then_some(self.skipped),
            warnings: self.warnings(),
            has_ended: self.has_ended(),
        }
    }

    /// The bad records that `--lenient` has passed over.
    pub fn skipped(&self) -> u64 {
        self.skipped
    }

    /// What the user should know of the trace so far. Each names the trace.
    pub fn warnings(&self) -> Vec<String> {
        let Some(Decision { opened, format, .. }) = &self.decision else {
            return Vec::new();
        };
        let mut warnings = [opened.warnings.clone(), opened.decoder.warnings()].concat();
        if let Some(first) = &self.first_skipped {
            let count = self.skipped - u64::from(self.cut.is_some());
            warnings.push(format!(
                "skipped {count} bad record{}, the first at {first}",
                if count == 1 { "" } else { "s" }
            ));
        }
        warnings.extend(
            self.cut
                .iter()
                .map(|cut| format!("skipped the end of the trace, from {cut}")),
        );
        let sizes_a_column = self.options.size_column.is_some();
        if self.options.page_size.is_some_and(|size| size != 4096)
            && opened.layout.unit == Unit::Pages
            && !sizes_a_column
        {
            warnings.push(
                "--page-size has no effect, since the trace holds pages and not addresses"
                    .to_owned(),
            );
        }
        if self.options.only.is_some() && !opened.layout.kinds {
            warnings.push(format!(
                "this {format} trace gives no kinds, so --only takes every reference for a read"
            ));
        }
        warnings
            .iter()
            .map(|warning| format!("{}: {warning}", self.name))
            .collect()
    }
}
