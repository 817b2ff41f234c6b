//! Reads one file, stream or array as accesses.

use std::fmt::Display;
use std::io::{self, Cursor};
use std::sync::Arc;
use std::time::{Duration, Instant};

use pagemata_base::text::printable;
use pagemata_base::{Completion, Flow, InputError, ReadRecord, Reading, Recording};

use crate::access::{RecordFields, Unit};
use crate::batch::Accesses;
use crate::columns::Columns;
use crate::detect::early::{Confirmation, EarlyDecision};
use crate::detect::probe::{Probe, ProbeOutcome};
use crate::detect::{Decision, Detector, Precedent};
use crate::error::{DecodeError, RecordError};
use crate::formats::spec::Structure;
use crate::formats::{Format, array};
use crate::inline;
use crate::input::buffer::InputBuffer;
use crate::input::compression::Compression;
use crate::input::descriptor::Descriptor;
use crate::input::source::StopReason;
use crate::names::Names;
use crate::options::ReadOptions;
use crate::origin::Origin;
use crate::reader::first_records::{RecordDescriber, SHOWN_RECORDS};
use crate::reader::warnings;

pub struct PartReader {
    name: String,
    detector: Detector,
    names: Arc<Names>,
    input: InputBuffer,
    /// The length in bytes, if the part is a regular file.
    file_length: Option<u64>,
    probe: Probe,
    /// True if the user typed it or holds it in memory, or if we recorded it, so that nothing was
    /// guessed.
    is_known: bool,
    /// This is None until enough has arrived to decide on the format.
    decision: Option<Decision>,
    /// This is Some while the decision has yet to be confirmed by a full sample.
    early_decision: Option<EarlyDecision>,
    batch: Accesses,
    first_records: Vec<ReadRecord>,
    /// How many bad records a lenient reading has passed over, and the first of them.
    bad_records: u64,
    first_bad_record: Option<DecodeError>,
    /// Why a lenient reading ended before the proper end of the part.
    truncation: Option<DecodeError>,
    /// How reading ended. It is reported once the batch before it has been handed over.
    outcome: Option<Result<(), InputError>>,
}

impl PartReader {
    pub fn open(
        origin: &Origin,
        detector: Detector,
        names: Arc<Names>,
    ) -> Result<Self, InputError> {
        let (name, descriptor) = match origin {
            Origin::File(path) => (origin.name(), Descriptor::open(path)),
            Origin::Stdin => ("standard input".to_owned(), Descriptor::stdin()),
            Origin::Inline(text) => return Self::of_string(text, detector, names),
            Origin::Memory { name, columns } => {
                return Self::of_array(name, columns, detector, names);
            }
            Origin::Joined(_) => unreachable!("a joined trace is opened a part at a time"),
        };
        Self::of_descriptor(name, descriptor, detector, names)
    }

    pub fn of_descriptor(
        name: String,
        descriptor: io::Result<Descriptor>,
        detector: Detector,
        names: Arc<Names>,
    ) -> Result<Self, InputError> {
        let descriptor = descriptor
            .map_err(|error| InputError::new(&name, format!("cannot open the trace: {error}")))?;
        Ok(Self {
            file_length: descriptor.file_length(),
            ..Self::new(name, InputBuffer::new(descriptor), detector, names)
        })
    }

    fn of_string(text: &str, detector: Detector, names: Arc<Names>) -> Result<Self, InputError> {
        let mut reader = Self::new("--string".to_owned(), InputBuffer::empty(), detector, names);
        let trace = inline::open(text, &reader.detector, &reader.names)
            .map_err(|error| reader.error(error))?;
        // A decoder expects the bytes of its sample to be in the buffer already.
        reader.input = InputBuffer::new(Cursor::new(trace.file));
        while reader.input.stop().is_none() {
            reader.input.fill(Duration::ZERO);
        }
        reader.adopt_known(trace.decision)?;
        Ok(reader)
    }

    fn of_array(
        name: &str,
        columns: &Arc<dyn Columns>,
        detector: Detector,
        names: Arc<Names>,
    ) -> Result<Self, InputError> {
        let decision = Decision {
            format: Format::ARRAY,
            evidence: "it was given as page numbers in memory".to_owned(),
            opened: array::open(columns, &names),
        };
        let mut reader = Self::new(name.to_owned(), InputBuffer::ended(), detector, names);
        reader.adopt_known(decision)?;
        Ok(reader)
    }

    pub fn new(name: String, input: InputBuffer, detector: Detector, names: Arc<Names>) -> Self {
        Self {
            name,
            detector,
            names,
            input,
            file_length: None,
            probe: Probe::default(),
            is_known: false,
            decision: None,
            early_decision: None,
            batch: Accesses::new(),
            first_records: Vec::new(),
            bad_records: 0,
            first_bad_record: None,
            truncation: None,
            outcome: None,
        }
    }

    /// Replaces the batch with the next accesses.
    pub fn advance(&mut self, timeout: Duration) -> Result<Flow, InputError> {
        self.batch.start_next();
        let mut flow = Flow::More;
        if self.outcome.is_none() {
            match self.fill_batch(timeout) {
                Ok(more_or_idle) => flow = more_or_idle,
                Err(error) => self.outcome = Some(Err(error)),
            }
        }
        if let Some(only) = self.options().only {
            self.batch.retain(only);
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

    /// Drops what has been read, and ends the reading with an error that the caller has found.
    pub fn fail(&mut self, error: InputError) {
        self.batch = Accesses::new();
        self.outcome = Some(Err(error));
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
            let wait = self.probe.timeout(self.options(), time_left);
            let has_news = self.input.fill(wait);
            let outcome = self
                .probe
                .decide(&self.name, &mut self.input, &self.detector, &self.names)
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

    /// Takes a decision that needed no probing.
    pub fn adopt_known(&mut self, decision: Decision) -> Result<(), InputError> {
        self.is_known = true;
        self.adopt(decision)
    }

    fn adopt(&mut self, decision: Decision) -> Result<(), InputError> {
        if decision.opened.decoder.recording().quantum.is_some() {
            self.options().validate_for_coarse_trace(&self.name)?;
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
            .check(&self.name, &self.input, &self.detector)
            .map_err(|error| self.error(error))?;
        if let Confirmation::Confirmed { doubts } = confirmation
            && let Some(decision) = &mut self.decision
        {
            decision.opened.doubts = doubts;
            self.early_decision = None;
        }
        Ok(())
    }

    /// Decodes what has arrived, and settles the outcome if that is the last of the part.
    fn decode(&mut self) -> Result<(), InputError> {
        if self.options().keeps_first_records && self.first_records.len() < SHOWN_RECORDS {
            self.decode_one_of_first_records()?;
        } else {
            self.decode_records()?;
        }
        if self.batch.is_full() {
            return Ok(());
        }
        self.settle_outcome()
    }

    fn decode_one_of_first_records(&mut self) -> Result<(), InputError> {
        let has_rest_of_last_record = !self.batch.is_empty();
        let start = self.input.offset();
        self.batch.hold_one_record();
        self.decode_records()?;
        if !has_rest_of_last_record && let Some(decision) = &self.decision {
            let describer = RecordDescriber {
                decision,
                names: &self.names,
                page_units: self.page_units(),
            };
            let record = describer.describe(self.input.consumed_since(start), &self.batch);
            self.first_records.extend(record);
        }
        Ok(())
    }

    fn decode_records(&mut self) -> Result<(), InputError> {
        let Some(decision) = &mut self.decision else {
            return Ok(());
        };
        let decoder = &mut decision.opened.decoder;
        while let Err(error) = decoder.decode(&mut self.input, &mut self.batch) {
            if !error.is_skippable() {
                return Err(self.error(error));
            }
            if !self.detector.options.lenient {
                let advice = "correct it, or pass over bad records with --lenient";
                return Err(self.error_with_advice(&error, advice));
            }
            self.bad_records += 1;
            self.first_bad_record.get_or_insert(error);
        }
        Ok(())
    }

    fn settle_outcome(&mut self) -> Result<(), InputError> {
        let Some(decision) = &mut self.decision else {
            return Ok(());
        };
        let decoder = &mut decision.opened.decoder;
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
            if !self.detector.options.lenient {
                let advice = "get the whole trace, or read up to there with --lenient";
                return Err(self.error_with_advice(&error, advice));
            }
            self.truncation = Some(error);
        }
        self.outcome = Some(Ok(()));
        Ok(())
    }

    /// If the format was in doubt, that may be the real cause, which no advice on records mends.
    fn error_with_advice(&self, error: &DecodeError, advice: &str) -> InputError {
        let decision = self.decision.as_ref();
        match decision.and_then(|decision| decision.opened.doubts.last()) {
            Some(doubt) => self.error(format!("{error}; {advice}. But first: {doubt}")),
            None => self.error(format!("{error}; {advice}")),
        }
    }

    fn error(&self, cause: impl Display) -> InputError {
        InputError::new(&self.name, cause)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn options(&self) -> &ReadOptions {
        &self.detector.options
    }

    pub fn names(&self) -> &Arc<Names> {
        &self.names
    }

    #[inline]
    pub fn batch(&self) -> &Accesses {
        &self.batch
    }

    pub fn batch_mut(&mut self) -> &mut Accesses {
        &mut self.batch
    }

    pub fn first_records(&self) -> &[ReadRecord] {
        &self.first_records
    }

    pub fn has_ended(&self) -> bool {
        self.outcome == Some(Ok(()))
    }

    /// True for text whose last line has no line end.
    pub fn ends_within_a_line(&self) -> bool {
        let structure = self
            .decision
            .as_ref()
            .map(|decision| decision.format.structure());
        let is_in_line = self
            .input
            .last_byte()
            .is_some_and(|byte| !byte.is_ascii_whitespace());
        is_in_line && !self.is_known && structure != Some(Structure::Binary)
    }

    pub fn fields(&self) -> Option<RecordFields> {
        Some(self.decision.as_ref()?.opened.fields)
    }

    /// How many of the part's units make a page.
    pub fn page_units(&self) -> u64 {
        match self.fields() {
            Some(fields) if fields.unit == Unit::Bytes => self.options().page_bytes(),
            _ => 1,
        }
    }

    pub fn reading(&self) -> Option<Reading> {
        let decision = self.decision.as_ref()?;
        let fields = decision.opened.fields;
        let mut reasons = vec![decision.evidence.clone()];
        reasons.extend(decision.opened.choices.iter().map(ToString::to_string));
        Some(Reading {
            format: decision.format.name(),
            reason: reasons.join("; "),
            compression: self.probe.compression.map(Compression::name),
            has_frees: fields.events,
            page_bytes: (fields.unit == Unit::Bytes).then(|| self.page_units()),
            may_be_misread: !self.is_known && decision.format != Format::NATIVE,
        })
    }

    /// None for an array, which shows nothing of how a file is to be read.
    pub fn precedent(&self) -> Option<Precedent> {
        let decision = self.decision.as_ref()?;
        (decision.format != Format::ARRAY).then(|| Precedent {
            format: decision.format,
            choices: decision.opened.choices.clone(),
            width: decision.opened.width,
        })
    }

    pub fn recording(&self) -> Recording {
        let mut recording = match &self.decision {
            Some(decision) => decision.opened.decoder.recording(),
            None => Recording::default(),
        };
        recording.partial |= self.truncation.is_some();
        recording
    }

    pub fn completion(&self) -> Completion {
        let decision = self.decision.as_ref();
        let of_decoder = decision.and_then(|decision| decision.opened.decoder.completion());
        of_decoder.unwrap_or(Completion {
            done: self.input.raw_bytes_read(),
            total: self.file_length,
        })
    }

    pub fn skipped(&self) -> u64 {
        self.bad_records + u64::from(self.truncation.is_some())
    }

    pub fn why_empty(&self) -> Option<String> {
        let opened = &self.decision.as_ref()?.opened;
        opened
            .decoder
            .why_empty()
            .or_else(|| opened.why_empty.clone())
    }

    pub fn is_doubted(&self) -> bool {
        let decision = self.decision.as_ref();
        decision.is_some_and(|decision| !decision.opened.doubts.is_empty())
    }

    /// They do not name the part.
    pub fn warnings(&self) -> Vec<String> {
        let Some(decision) = &self.decision else {
            return Vec::new();
        };
        let mut warnings = decision.opened.doubts.clone();
        warnings.extend(decision.opened.decoder.warnings());
        // A live stream's decoder may have found for itself what the full sample then showed.
        warnings.dedup();
        warnings.extend(warnings::of_repeated_header(decision, &self.names));
        for gap in &decision.opened.decoder.recording().gaps {
            warnings.push(format!("the trace is partial: {}", printable(gap)));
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
        if self.input.last_byte().is_some() || self.is_known {
            warnings.extend(warnings::of_options(self.options(), decision));
        }
        warnings
    }

    #[cfg(any(test, fuzzing))]
    pub fn input_stop(&self) -> Option<&StopReason> {
        self.input.stop()
    }
}
