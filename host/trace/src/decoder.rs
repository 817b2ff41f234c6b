//! The interface that every format implements.

use std::fmt;
use std::sync::Arc;

use super::input::InputBuffer;
use super::sample::Sample;
use super::{Accesses, Names, ReadOptions, RecordFields, Recording};

/// One trace format.
pub struct FormatSpec {
    pub name: &'static str,
    /// Whether its bytes are no text, whatever they look like.
    pub binary: bool,
    pub recognise: fn(&Sample, &ReadOptions) -> Verdict,
    pub open: fn(&Sample, &ReadOptions, &Arc<Names>) -> Result<OpenedDecoder, String>,
}

/// What a format makes of the opening of a trace.
pub enum Verdict {
    No,
    /// With the evidence.
    Yes(String),
    /// It fits, with this evidence, but another format might fit too.
    Plausible(String),
    /// It resembles the format and must not be guessed at: why, and what to do.
    Refuse(String),
}

impl Verdict {
    pub fn when(fits: bool, evidence: &str) -> Self {
        if fits {
            Self::Yes(evidence.to_owned())
        } else {
            Self::No
        }
    }
}

/// A decoder, set up for the trace that the sample came from.
pub struct OpenedDecoder {
    pub decoder: Box<dyn Decoder>,
    pub layout: RecordFields,
    /// Every choice made from the sample, in words. Two samples are read alike if and only if this is equal.
    pub choices: Vec<String>,
    pub warnings: Vec<String>,
}

impl OpenedDecoder {
    pub fn new(decoder: impl Decoder + 'static, layout: RecordFields) -> Self {
        Self {
            decoder: Box::new(decoder),
            layout,
            choices: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn choosing(mut self, choices: impl IntoIterator<Item = String>) -> Self {
        self.choices.extend(choices);
        self
    }

    pub fn warning(mut self, warnings: impl IntoIterator<Item = String>) -> Self {
        self.warnings.extend(warnings);
        self
    }
}

/// Turns bytes into accesses.
pub trait Decoder: Send {
    /// Consumes whole records until `out` is full or none is left in `input`. A bad record is consumed too, so that
    /// decoding can go on after it.
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError>;

    /// Where the next record starts.
    fn place(&self, input: &InputBuffer) -> RecordPosition {
        RecordPosition::Byte(input.offset())
    }

    /// Called once every byte is consumed. An error says what is missing.
    fn finish(&mut self) -> Result<(), String> {
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn recording(&self) -> Recording {
        Recording::default()
    }
}

/// A place in a trace, after decompression.
#[derive(Clone, Copy, Debug)]
pub enum RecordPosition {
    /// From 1.
    Line(u64),
    /// From 0.
    Byte(u64),
}

/// Something wrong at one place in a trace.
#[derive(Debug)]
pub struct DecodeError {
    pub place: RecordPosition,
    pub cause: String,
    /// Whether `--lenient` may pass over it.
    pub skippable: bool,
}

impl DecodeError {
    pub fn bad_record(place: RecordPosition, cause: String) -> Self {
        Self {
            place,
            cause,
            skippable: true,
        }
    }

    pub fn fatal(place: RecordPosition, cause: String) -> Self {
        Self {
            place,
            cause,
            skippable: false,
        }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            RecordPosition::Line(line) => write!(f, "line {line}: {}", self.cause),
            RecordPosition::Byte(byte) => write!(f, "byte {byte}: {}", self.cause),
        }
    }
}
