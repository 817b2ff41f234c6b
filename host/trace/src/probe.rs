//! The start of reading: finds the layers that wrap a trace, and gathers a sample to decide its format from.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::detect::{Decision, decide};
use super::formats::pages;
use super::input::{Compression, InputBuffer, StopReason, Utf16};
use super::sample::{Coverage, Sample};
use super::{Format, Names, ReadOptions};

/// How long a watched stream's sample may gather after its first byte.
const GATHER: Duration = Duration::from_millis(60);
/// How long a watched stream has to send something that settles a doubt.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Probe {
    pub compression: Option<Compression>,
    compression_is_known: bool,
    transcoded: bool,
    first_byte: Option<Instant>,
}

impl Probe {
    /// How long to wait for bytes before looking again.
    pub fn timeout(&self, options: &ReadOptions, most: Duration) -> Duration {
        let left = self
            .first_byte
            .filter(|_| options.prompt)
            .and_then(|first| GATHER.checked_sub(first.elapsed()));
        left.map_or(most, |left| left.min(most))
    }

    /// Decides if enough has arrived. A decision made early comes with the means to check it.
    pub fn decide(
        &mut self,
        name: &str,
        input: &mut InputBuffer,
        options: &ReadOptions,
        names: &Arc<Names>,
    ) -> Result<Option<(Decision, Option<EarlyDecision>)>, String> {
        let stopped = input.stop().is_some();
        if !self.compression_is_known {
            if !stopped && Compression::is_undecided(input.bytes()) {
                return Ok(None);
            }
            self.compression_is_known = true;
            self.compression = Compression::of(input.bytes());
            if let Some(compression) = self.compression {
                input.wrap(|inner| compression.decompress(inner));
                return Ok(None);
            }
        }
        if input.bytes().is_empty() && !stopped {
            return Ok(None);
        }
        let waited = self.first_byte.get_or_insert_with(Instant::now).elapsed();
        let hurried = options.prompt && waited >= GATHER;
        if !stopped && !hurried && !Sample::may_be_full(input.bytes()) {
            return Ok(None);
        }
        let may_be_text =
            !self.transcoded && !options.format.is_some_and(|format| format.spec().binary);
        if let Some(order) = Utf16::of(input.bytes()).filter(|_| may_be_text) {
            self.transcoded = true;
            input.wrap(|inner| order.transcode(inner));
            return Ok(None);
        }
        let sample = Sample::new(name, input.bytes(), stopped, input.is_complete());
        if sample.coverage != Coverage::StillArriving {
            return match (decide(&sample, options, names), input.stop()) {
                (Ok(decision), _) => Ok(Some((decision, None))),
                // The damage is the better explanation of a sample that makes no sense.
                (Err(_), Some(StopReason::Damaged(cause) | StopReason::Failed(cause))) => {
                    Err(cause.clone())
                }
                (Err(why), _) => Err(why),
            };
        }
        if !hurried || (sample.is_text && !pages::has_a_record(&sample)) {
            return Ok(None);
        }
        match decide(&sample, options, names) {
            Ok(decision) => {
                let early = EarlyDecision::new(&decision, input.bytes());
                Ok(Some((decision, Some(early))))
            }
            Err(why)
                if waited >= GRACE && (sample.lines.len() > 1 || sample.bytes.len() > 8192) =>
            {
                Err(why)
            }
            Err(_) => Ok(None),
        }
    }
}

/// Holds a decision made from a stream's first records to the one that a full sample gives, so that haste can cause an
/// error but never a different result.
pub struct EarlyDecision {
    format: Format,
    choices: Vec<String>,
    opening: Vec<u8>,
}

impl EarlyDecision {
    fn new(decision: &Decision, opening: &[u8]) -> Self {
        Self {
            format: decision.format,
            choices: decision.opened.choices.clone(),
            opening: opening.to_vec(),
        }
    }

    /// Takes in what has arrived. Returns the warnings of the final decision, once there is one.
    pub fn check(
        &mut self,
        name: &str,
        input: &InputBuffer,
        options: &ReadOptions,
    ) -> Result<Option<Vec<String>>, String> {
        let seen = self.opening.len();
        self.opening
            .extend_from_slice(&input.bytes()[seen - input.offset() as usize..]);
        let stopped = input.stop().is_some();
        // Looking again only when the length has doubled keeps the work linear.
        if !stopped
            && self.opening.len().max(1).ilog2() == seen.max(1).ilog2()
            && !Sample::may_be_full(&self.opening)
        {
            return Ok(None);
        }
        let sample = Sample::new(name, &self.opening, stopped, input.is_complete());
        let is_final = sample.coverage != Coverage::StillArriving;
        let describe = |format: Format, choices: &[String]| {
            [&[format.to_string()], choices].concat().join(", ")
        };
        let now = match decide(&sample, options, &Arc::default()) {
            Ok(now) if now.format == self.format && now.opened.choices == self.choices => {
                return Ok(is_final.then_some(now.opened.warnings));
            }
            Ok(now) => format!(
                "it reads as {}; send more at once, or give --format",
                describe(now.format, &now.opened.choices)
            ),
            Err(why) => why,
        };
        Err(format!(
            "its first records were read as {}, but with those that followed, {now}",
            describe(self.format, &self.choices)
        ))
    }
}
