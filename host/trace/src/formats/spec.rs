//! What each format tells the rest of the crate: its name, and how to recognise and open it.

use std::sync::Arc;

use crate::access::Unit;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::names::Names;
use crate::sample::Sample;
use crate::table_options::TableOptions;

/// One trace format.
pub struct FormatSpec {
    /// The name that `--format` takes.
    pub name: &'static str,
    pub structure: Structure,
    /// Weighs the evidence that a sample is in this format.
    pub recognise: fn(&Sample, &FormatOptions) -> Recognition,
    /// Sets up a decoder for the trace that the sample came from. The sample may not have been
    /// recognised, since `--format` can name any format.
    pub open: fn(&Sample, &FormatOptions, &Arc<Names>) -> Result<OpenedDecoder, FormatError>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Structure {
    Text,
    /// Text with columns or fields, which the user's [`TableOptions`] may describe.
    Table,
    /// Its bytes are never to be taken for text, whatever they look like.
    Binary,
}

/// The user's options that a format may act on.
#[derive(Clone)]
pub struct FormatOptions {
    /// What the user says that the trace holds, with `--format addresses` or `--format pages`.
    pub holds: Option<Unit>,
    pub page_bytes: u64,
    /// The base of numbers that are written without `0x`. It also says that they are addresses.
    pub radix: Option<u32>,
    pub table: TableOptions,
    /// If the sample is of a later part of a joined trace: what was chosen for the first part.
    pub earlier_choices: Vec<SampleChoice>,
    /// How many cells that part's rows have, if it is a regular table.
    pub earlier_width: Option<usize>,
}

impl FormatOptions {
    /// True if the user says that bare numbers are addresses.
    pub fn numbers_are_addresses(&self) -> bool {
        match self.holds {
            Some(unit) => unit == Unit::Bytes,
            None => self.radix.is_some(),
        }
    }
}

/// A format's verdict on a sample, with the evidence for it in words for the user.
pub enum Recognition {
    No,
    /// The sample would fit this format, which is never guessed. A message about the sample names
    /// the format, and calls such a trace by this, such as "an ARC trace".
    Resembles(&'static str),
    /// The sample fits this format on the given evidence, but another format might fit too.
    Plausible(String),
    /// The sample is in this format, on the given evidence.
    Yes(String),
    /// The sample is read in this format, with the `doubt` as a warning. `--format` settles it.
    Doubtful {
        evidence: String,
        doubt: String,
    },
    /// The sample has two likely readings, and is refused with this message unless `--format`
    /// settles it.
    Ambiguous(String),
    /// The sample could be read in this format, but the `finding` speaks against that. It is
    /// refused, or read with a warning if `--format` insists.
    Contradicted {
        finding: String,
        advice: String,
    },
}

impl Recognition {
    /// `Yes` if the sample `fits`, and otherwise `No`.
    pub fn yes_if(fits: bool, evidence: &str) -> Self {
        if fits {
            Self::Yes(evidence.to_owned())
        } else {
            Self::No
        }
    }

    /// `Plausible` if the sample `fits`, and otherwise `No`.
    pub fn plausible_if(fits: bool, evidence: &str) -> Self {
        if fits {
            Self::Plausible(evidence.to_owned())
        } else {
            Self::No
        }
    }

    /// `Resembles` if the sample `fits`, and otherwise `No`.
    pub fn resembles_if(fits: bool, description: &'static str) -> Self {
        if fits {
            Self::Resembles(description)
        } else {
            Self::No
        }
    }

    /// `Yes`, unless there is a doubt.
    pub fn yes_with(evidence: &str, doubt: Option<String>) -> Self {
        let evidence = evidence.to_owned();
        match doubt {
            Some(doubt) => Self::Doubtful { evidence, doubt },
            None => Self::Yes(evidence),
        }
    }

    pub fn is_yes(&self) -> bool {
        matches!(self, Self::Yes(_))
    }
}
