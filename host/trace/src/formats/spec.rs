//! What each format tells the rest of the crate: its name, and how to recognise and open it.

use std::sync::Arc;

use crate::access::Unit;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::names::Names;
use crate::sample::Sample;

/// One trace format.
pub struct FormatSpec {
    /// The name that `--format` takes.
    pub name: &'static str,
    /// True if the format's bytes are never to be taken for text, whatever they look like.
    pub binary: bool,
    /// Says whether a sample is in this format.
    pub recognise: fn(&Sample, &FormatOptions) -> Recognition,
    /// Sets up a decoder for the trace that the sample came from. The sample may not have been
    /// recognised, since `--format` can name any format.
    pub open: fn(&Sample, &FormatOptions, &Arc<Names>) -> Result<OpenedDecoder, FormatError>,
}

/// The user's options that a format may act on.
pub struct FormatOptions {
    /// What the user says that the trace holds, with `--format addresses` or `--format pages`.
    pub unit: Option<Unit>,
    pub page_bytes: u64,
    /// False if `page_bytes` is the default.
    pub page_size_is_given: bool,
    /// The base of numbers that are written without `0x`.
    pub radix: Option<u32>,
    /// A table's column of pages or addresses, by its name or by its number from 1.
    pub column: Option<String>,
    pub op_column: Option<String>,
    pub size_column: Option<String>,
}

/// Whether a sample is in a format. Each answer but `No` carries a sentence for the user.
pub enum Recognition {
    No,
    /// The sample is in this format, on the given evidence.
    Yes(String),
    /// The sample fits this format on the given evidence, but another format might fit too.
    Plausible(String),
    /// The sample resembles this format, and must not be guessed at.
    Refuse(FormatError),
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
}
