//! The interface through which the reader turns any format's bytes into accesses.

use pagemata_base::{Completion, Recording};

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::error::{DecodeError, RecordError, RecordPosition};
use crate::input::buffer::InputBuffer;

/// Turns bytes into accesses.
pub trait Decoder: Send {
    /// Consumes whole records until `out` is full or none is left in `input`. A bad record is
    /// consumed too, so that decoding can go on after it.
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError>;

    /// Where the next record starts.
    fn position(&self, input: &InputBuffer) -> RecordPosition {
        RecordPosition::Byte(input.offset())
    }

    /// The reader calls this once every byte is consumed. An error says what is missing.
    fn finish(&mut self) -> Result<(), RecordError> {
        Ok(())
    }

    /// What the user should know of the records that have been read so far.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Why the trace gave no references, if it was not for want of records.
    fn why_empty(&self) -> Option<String> {
        None
    }

    /// For a binary format with records of one length: that length.
    fn record_bytes(&self) -> Option<usize> {
        None
    }

    /// How far it has come, if it does not take its records from the input's bytes.
    fn completion(&self) -> Option<Completion> {
        None
    }

    /// What the trace has said so far of the program that it was recorded from.
    fn recording(&self) -> Recording {
        Recording::default()
    }
}

/// Whether one step of a decoder's loop got anywhere.
#[derive(PartialEq, Eq)]
pub enum Advance {
    Consumed,
    /// What comes next has not arrived whole.
    NeedsInput,
}

/// A decoder that has been set up from a trace's sample, with what was learned from the sample.
pub struct OpenedDecoder {
    pub decoder: Box<dyn Decoder>,
    pub fields: RecordFields,
    /// Every choice that was made from the sample. Two samples of one format are read alike if and
    /// only if their choices are equal.
    pub choices: Vec<SampleChoice>,
    /// Each sign in the sample that the trace is being misread, with what to do if it is.
    pub doubts: Vec<String>,
    /// Why the trace has no references, if it turns out to have none and the sample shows why.
    pub why_empty: Option<String>,
    /// What the header calls the pages. A page of that name is likely to be the header again.
    pub name_in_header: Option<Vec<u8>>,
    /// How many cells the rows have, if the trace is a regular table.
    pub width: Option<usize>,
}

impl OpenedDecoder {
    pub fn new(decoder: impl Decoder + 'static, fields: RecordFields) -> Self {
        Self {
            decoder: Box::new(decoder),
            fields,
            choices: Vec::new(),
            doubts: Vec::new(),
            why_empty: None,
            name_in_header: None,
            width: None,
        }
    }

    pub fn with_choices(mut self, choices: impl IntoIterator<Item = SampleChoice>) -> Self {
        self.choices.extend(choices);
        self
    }

    pub fn with_doubts(mut self, doubts: impl IntoIterator<Item = String>) -> Self {
        self.doubts.extend(doubts);
        self
    }
}
