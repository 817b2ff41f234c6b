//! The start of reading: finds a trace's compression and encoding, and gathers a sample to decide
//! its format from.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::detect::{Decision, Detector};
use crate::error::FormatError;
use crate::formats::Format;
use crate::formats::pages::survey::has_a_record;
use crate::formats::spec::Structure;
use crate::input::buffer::InputBuffer;
use crate::input::compression::Compression;
use crate::input::read_ahead::ReadAhead;
use crate::input::source::StopReason;
use crate::input::utf16::Utf16;
use crate::names::Names;
use crate::options::ReadOptions;
use crate::sample::{Coverage, Sample};

/// How long a watched stream's sample may gather after its first byte.
const GATHER_TIME: Duration = Duration::from_millis(60);
/// How long a watched stream has, after its first byte, to send something that can be recognised.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// The state of a reader that has yet to decide on a format.
#[derive(Default)]
pub struct Probe {
    pub compression: Option<Compression>,
    compression_is_known: bool,
    is_transcoding: bool,
    first_byte_time: Option<Instant>,
}

pub enum ProbeOutcome {
    /// The caller should read more input, and ask again.
    Undecided,
    /// The decision rests on as much of the trace as will ever be looked at.
    Decided(Decision),
    /// The decision rests on a live stream's first records, and must be checked as more arrive.
    DecidedEarly(Decision),
}

impl Probe {
    /// How long to wait for bytes before the next call of [`Self::decide`].
    pub fn timeout(&self, options: &ReadOptions, longest: Duration) -> Duration {
        if options.prompt
            && let Some(first_byte_time) = self.first_byte_time
            && let Some(time_left) = GATHER_TIME.checked_sub(first_byte_time.elapsed())
        {
            return time_left.min(longest);
        }
        longest
    }

    /// Decides on the format, if enough has arrived. On the way it may add a layer to `input`, to
    /// decompress or to transcode it.
    pub fn decide(
        &mut self,
        name: &str,
        input: &mut InputBuffer,
        detector: &Detector,
        names: &Arc<Names>,
    ) -> Result<ProbeOutcome, FormatError> {
        let options = &detector.options;
        let may_grow = input.stop().is_none();
        if !self.compression_is_known {
            if may_grow && Compression::is_undecided(input.bytes()) {
                return Ok(ProbeOutcome::Undecided);
            }
            self.compression_is_known = true;
            self.compression = Compression::of(input.bytes());
            if let Some(compression) = self.compression {
                let budget = options.budget.as_ref();
                input.wrap(|inner| ReadAhead::new(compression.decompress(inner), budget));
                return Ok(ProbeOutcome::Undecided);
            }
        }

        if may_grow && input.bytes().is_empty() {
            return Ok(ProbeOutcome::Undecided);
        }
        let first_byte_time = self.first_byte_time.get_or_insert_with(Instant::now);
        let waited = first_byte_time.elapsed();
        let is_due = options.prompt && waited >= GATHER_TIME;
        if may_grow && !is_due && !Sample::may_be_full(input.bytes()) {
            return Ok(ProbeOutcome::Undecided);
        }

        let is_named_binary = options.format.map(Format::structure) == Some(Structure::Binary);
        if !self.is_transcoding
            && !is_named_binary
            && let Some(encoding) = Utf16::of(input.bytes())
        {
            self.is_transcoding = true;
            input.wrap(|inner| encoding.transcode(inner));
            return Ok(ProbeOutcome::Undecided);
        }

        let sample = Sample::new(name, input.bytes(), input.stop());
        if sample.coverage != Coverage::StillArriving {
            return match detector.decide(&sample, names) {
                Ok(decision) => Ok(ProbeOutcome::Decided(decision)),
                Err(error) => Err(likeliest_cause(error, input.stop())),
            };
        }
        if !is_due || (sample.is_text && !has_a_record(&sample)) {
            return Ok(ProbeOutcome::Undecided);
        }
        let has_sent_enough = sample.lines.len() > 1 || sample.bytes.len() > 8192;
        match detector.decide(&sample, names) {
            Ok(decision) => Ok(ProbeOutcome::DecidedEarly(decision)),
            Err(error) if waited >= GRACE_PERIOD && has_sent_enough => Err(error),
            Err(_) => Ok(ProbeOutcome::Undecided),
        }
    }
}

/// If the input is damaged or unreadable, that is the better explanation of a sample that makes no
/// sense.
fn likeliest_cause(error: FormatError, stop: Option<&StopReason>) -> FormatError {
    match stop {
        Some(StopReason::Damaged(damage)) => FormatError::new(damage),
        Some(StopReason::Failed(cause)) => FormatError::new(cause),
        _ => error,
    }
}
