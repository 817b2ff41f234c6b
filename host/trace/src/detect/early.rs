//! Checks a decision that was made from a live stream's first records.
//!
//! It must be the decision that a full sample gives. Deciding early can therefore cause an error,
//! but never a different result.

use std::sync::Arc;

use crate::choice::SampleChoice;
use crate::detect::{Decision, Detector};
use crate::error::FormatError;
use crate::formats::Format;
use crate::input::buffer::InputBuffer;
use crate::sample::{Coverage, Sample};

pub struct EarlyDecision {
    format: Format,
    choices: Vec<SampleChoice>,
    /// A copy of the trace from its first byte, since the decoder consumes the input.
    received: Vec<u8>,
}

pub enum Confirmation {
    /// Nothing contradicts the decision so far, but the sample may still grow.
    Pending,
    /// The final sample gives the same decision. Its doubts replace the early ones.
    Confirmed { doubts: Vec<String> },
}

impl EarlyDecision {
    pub fn new(decision: &Decision, received: &[u8]) -> Self {
        Self {
            format: decision.format,
            choices: decision.opened.choices.clone(),
            received: received.to_vec(),
        }
    }

    /// Takes in what has arrived. It must be called before the decoder consumes any of that.
    pub fn check(
        &mut self,
        name: &str,
        input: &InputBuffer,
        detector: &Detector,
    ) -> Result<Confirmation, FormatError> {
        let old_length = self.received.len();
        let already_copied = old_length - input.offset() as usize;
        self.received
            .extend_from_slice(&input.bytes()[already_copied..]);

        // Deciding again only at each power of two keeps the work linear.
        let passed_power_of_two = self.received.len().max(1).ilog2() > old_length.max(1).ilog2();
        if input.stop().is_none() && !passed_power_of_two && !Sample::may_be_full(&self.received) {
            return Ok(Confirmation::Pending);
        }

        let sample = Sample::new(name, &self.received, input.stop());
        let later = detector
            .decide(&sample, &Arc::default())
            .map_err(|error| self.contradicted_by(&error.to_string()))?;
        if later.format != self.format || later.opened.choices != self.choices {
            return Err(self.contradicted_by(&format!(
                "it reads as {}; send more at once, or give --format",
                describe(later.format, &later.opened.choices)
            )));
        }
        if sample.coverage == Coverage::StillArriving {
            return Ok(Confirmation::Pending);
        }
        Ok(Confirmation::Confirmed {
            doubts: later.opened.doubts,
        })
    }

    fn contradicted_by(&self, finding: &str) -> FormatError {
        FormatError(format!(
            "its first records were read as {}, but with those that followed, {finding}",
            describe(self.format, &self.choices)
        ))
    }
}

fn describe(format: Format, choices: &[SampleChoice]) -> String {
    let mut parts = vec![format.to_string()];
    parts.extend(choices.iter().map(SampleChoice::to_string));
    parts.join(", ")
}
