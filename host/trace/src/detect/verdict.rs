//! Chooses between the formats' own verdicts on a sample.

use std::fmt::Write;

use crate::error::FormatError;
use crate::formats::Format;
use crate::formats::spec::{FormatOptions, Recognition, Structure};
use crate::sample::Sample;

pub struct Verdict {
    pub format: Format,
    /// Why that format was chosen. `info` gives it as the reason.
    pub evidence: String,
    /// What speaks against it, and what to do if that is right.
    pub doubt: Option<String>,
}

impl Verdict {
    pub fn new(format: Format, evidence: &str) -> Self {
        Self {
            format,
            evidence: evidence.to_owned(),
            doubt: None,
        }
    }

    fn with_doubt(self, doubt: Option<String>) -> Self {
        Self { doubt, ..self }
    }

    /// Asks each format in turn, and takes the first that is sure. Failing that, exactly one format
    /// must find the sample plausible.
    pub fn from_evidence(sample: &Sample, options: &FormatOptions) -> Result<Self, FormatError> {
        let mut plausible = Vec::new();
        let mut hints = String::new();
        for format in Format::all() {
            match format.recognise(sample, options) {
                Recognition::No => {}
                Recognition::Resembles(description) => {
                    let _ = write!(hints, "; if it is {description}, give --format {format}");
                }
                Recognition::Plausible(evidence) => plausible.push(Self::new(format, &evidence)),
                Recognition::Yes(evidence) => return Ok(Self::new(format, &evidence)),
                Recognition::Doubtful { evidence, doubt } => {
                    return Ok(Self::new(format, &evidence).with_doubt(Some(doubt + &hints)));
                }
                Recognition::Ambiguous(message) => return Err(FormatError(message + &hints)),
                Recognition::Contradicted { finding, advice } => {
                    return Err(FormatError(format!(
                        "{finding}; {advice}{hints}; or insist with --format {format}"
                    )));
                }
            }
        }
        if let [first, second, ..] = &plausible[..] {
            return Err(FormatError(format!(
                "it could be {} or {}; say which with --format",
                first.format, second.format
            )));
        }
        plausible.pop().ok_or_else(|| {
            FormatError::new(
                "it is binary, and shows no sign of a known format; if it is bare keys, give \
                 --format u32le, u32be, u64le or u64be, and if it is oracle-general or champsim, \
                 say so with --format",
            )
        })
    }

    /// Takes the format that `--format` names, and checks it for sense.
    pub fn for_named_format(format: Format, sample: &Sample, options: &FormatOptions) -> Self {
        let doubt = match format.recognise(sample, options) {
            Recognition::Contradicted { finding, advice } => {
                let own_doubt = || format!("it is read as {format}, but {finding}; {advice}");
                better_format(format, sample, options).or_else(|| Some(own_doubt()))
            }
            _ => better_format(format, sample, options),
        };
        Self::new(format, "named by --format").with_doubt(doubt)
    }

    /// Chooses among the formats that have columns, since an option describes a table.
    pub fn for_table(
        named: Option<Format>,
        sample: &Sample,
        options: &FormatOptions,
    ) -> Result<Self, FormatError> {
        // Beside a column, these two say what the column holds.
        match named.filter(|named| ![Format::PAGES, Format::ADDRESSES].contains(named)) {
            None => {}
            Some(format) if format.structure() == Structure::Table => {
                return Ok(Self::new(format, "named by --format"));
            }
            Some(format) => {
                return Err(FormatError(format!(
                    "a {format} trace has no columns to choose, and no units to set; leave out \
                     --format, or the options that describe a table"
                )));
            }
        }
        for format in Format::all() {
            if format.structure() == Structure::Table
                && format != Format::CSV
                && let Recognition::Yes(evidence) = format.recognise(sample, options)
            {
                return Ok(Self::new(format, &evidence));
            }
        }
        let evidence = match options.table.columns().next() {
            Some(_) => "an option names a column",
            None => "an option gives a column's unit",
        };
        Ok(Self::new(Format::CSV, evidence))
    }

    /// Chooses for a later part of a joined trace, whose first part is in the format `first`.
    pub fn for_later_part(
        first: Format,
        sample: &Sample,
        options: &FormatOptions,
    ) -> Result<Self, FormatError> {
        let own = Self::from_evidence(sample, options);
        let could_continue = (first.structure() != Structure::Binary) == sample.is_text;
        // Without its header, a table could pass for almost anything.
        let shows_own_format = first.structure() != Structure::Table
            && own.as_ref().is_ok_and(|own| own.format != Format::PAGES);
        if first == Format::PAGES || !could_continue || shows_own_format {
            return own;
        }
        Ok(Self::new(first, "the first part of the trace is"))
    }
}

/// A warning, if the sample is surely in another format than the one that `--format` names.
fn better_format(named: Format, sample: &Sample, options: &FormatOptions) -> Option<String> {
    // These take any words, so nothing else would show that they are wrong.
    let takes_anything = [Format::PAGES, Format::FREES, Format::LINES].contains(&named);
    for format in Format::all() {
        let recognition = format.recognise(sample, options);
        if format == named && !matches!(recognition, Recognition::No | Recognition::Resembles(_)) {
            return None;
        }
        // The loosest formats are sure of much that a user may rightly read in another way.
        let is_loose = [Format::PAGES, Format::ADDRESSES].contains(&format)
            || ([Format::CSV, Format::LIST].contains(&format) && !takes_anything);
        if !is_loose && let Recognition::Yes(evidence) = recognition {
            return Some(format!(
                "it is read as {named}, but it looks like {format}, since {evidence}; if it is, \
                 leave out --format"
            ));
        }
    }
    None
}
