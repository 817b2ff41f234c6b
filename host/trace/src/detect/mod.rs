//! Decides how to read a trace, from its sample and the user's options.
//!
//! Each format weighs its own evidence, and `verdict` chooses between them. `probe` gathers the
//! sample, and `early` checks a decision that could not wait for all of it.

pub mod early;
pub mod probe;
mod unsupported;
mod verdict;

use std::sync::Arc;

use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::detect::unsupported::refuse_unsupported_file;
use crate::detect::verdict::Verdict;
use crate::error::FormatError;
use crate::formats::Format;
use crate::formats::spec::{FormatOptions, Structure};
use crate::names::Names;
use crate::options::ReadOptions;
use crate::sample::{Coverage, Sample};
use crate::text::quote::quote;

/// How a trace is to be read.
pub struct Decision {
    pub format: Format,
    /// Why that format was chosen.
    pub evidence: String,
    pub opened: OpenedDecoder,
}

/// How the first part of a joined trace is read. A later part may be too short to show that, or
/// may lack the header.
#[derive(Clone)]
pub struct Precedent {
    pub format: Format,
    pub choices: Vec<SampleChoice>,
    pub width: Option<usize>,
}

/// All that a decision rests on, besides the sample.
pub struct Detector {
    pub options: ReadOptions,
    pub precedent: Option<Precedent>,
}

impl Detector {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            options: options.clone(),
            precedent: None,
        }
    }

    pub fn format_options(&self) -> FormatOptions {
        let mut options = self.options.format_options();
        if let Some(precedent) = &self.precedent {
            options.earlier_choices.clone_from(&precedent.choices);
            options.earlier_width = precedent.width;
        }
        options
    }

    /// Chooses a format, and opens its decoder.
    pub fn decide(&self, sample: &Sample, names: &Arc<Names>) -> Result<Decision, FormatError> {
        refuse_unsupported_file(sample)?;
        let options = self.format_options();
        let verdict = self.choose_format(sample, &options)?;
        let mut opened = (verdict.format.spec().open)(sample, &options, names)?;
        if let Some(comment) = sample.comments.first().filter(|_| sample.lines.is_empty()) {
            opened.why_empty = Some(format!(
                "no references, since every line starts with `#`, like {}, and is taken for a \
                 comment; if each names a page, give --format lines, and if they are other \
                 records, pipe it through `sed 's/^#//'`",
                quote(comment.text)
            ));
        }
        Ok(Decision {
            format: verdict.format,
            evidence: verdict.evidence,
            opened: opened.with_doubts(verdict.doubt),
        })
    }

    fn choose_format(
        &self,
        sample: &Sample,
        options: &FormatOptions,
    ) -> Result<Verdict, FormatError> {
        // An empty trace cannot be misread, and has nothing for the format in `options` to check.
        if sample.coverage == Coverage::WholeTrace && sample.is_blank() {
            return Ok(Verdict::new(Format::PAGES, "it has no records"));
        }
        let named = self.options.format;
        let verdict = if options.table.are_given() {
            Verdict::for_table(named, sample, options)?
        } else if let Some(format) = named {
            Verdict::for_named_format(format, sample, options)
        } else if let Some(precedent) = &self.precedent {
            Verdict::for_later_part(precedent.format, sample, options)?
        } else {
            Verdict::from_evidence(sample, options)?
        };
        self.check_text_or_binary(verdict.format, sample, options)?;
        Ok(verdict)
    }

    /// Refuses to read text in a binary format, or binary data in a text format.
    fn check_text_or_binary(
        &self,
        format: Format,
        sample: &Sample,
        options: &FormatOptions,
    ) -> Result<(), FormatError> {
        let is_binary_format = format.structure() == Structure::Binary;
        if is_binary_format && sample.is_text && !format.recognise(sample, options).is_yes() {
            return Err(FormatError(format!(
                "it is text, and {format} is binary; leave out --format to have the format detected"
            )));
        }
        // A program's output in a lackey log may be anything, and a lenient reading passes over
        // whatever is in the way.
        let tolerates_binary = format == Format::LACKEY || self.options.lenient;
        if !sample.is_text && !tolerates_binary && options.table.are_given() {
            return Err(FormatError::new(
                "it is binary, and has no columns or units to describe; leave out those options, \
                 and give --radix 10 if its numbers are addresses",
            ));
        }
        if !is_binary_format && !sample.is_text && !tolerates_binary {
            return Err(FormatError(format!(
                "it is binary, and {format} is text; leave out --format to have the format detected"
            )));
        }
        Ok(())
    }
}
