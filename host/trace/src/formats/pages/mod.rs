//! Page numbers in decimal, or names, between line ends, spaces, commas or semicolons.
//!
//! `007` is page 7, and names keep their case. Neither `*`, which is a checkpoint in the LIRS
//! traces, nor a `#` comment is a reference.

pub mod decode;
mod fast_path;
mod look_alikes;
pub mod notation;
pub mod survey;
pub mod words;

use std::sync::Arc;

use crate::access::RecordFields;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::pages::decode::PageDecoder;
use crate::formats::pages::look_alikes::refuse_look_alike;
use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::Survey;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::names::Names;
use crate::sample::{Heading, Sample};

pub const SPEC: FormatSpec = FormatSpec {
    name: "pages",
    binary: false,
    recognise,
    open,
};

/// Any text can be read as pages, so this takes all text that has no other likely reading.
fn recognise(sample: &Sample, options: &FormatOptions) -> Recognition {
    if !sample.is_text {
        return Recognition::No;
    }
    if let Err(error) = refuse_look_alike(sample, &Survey::of(sample, options.radix)) {
        return Recognition::Refuse(error);
    }
    Recognition::Yes(
        "it is a list of words, with no marker or 0x to make them addresses".to_owned(),
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let survey = Survey::of(sample, options.radix);
    Ok(open_below(survey.heading, survey.notation, names))
}

/// Opens a string from the command line, whose notation is known.
pub fn open_without_heading(notation: Notation, names: &Arc<Names>) -> OpenedDecoder {
    open_below(Heading::default(), notation, names)
}

fn open_below(heading: Heading, notation: Notation, names: &Arc<Names>) -> OpenedDecoder {
    let decoder = PageDecoder::new(heading, notation, Arc::clone(names));
    let fields = RecordFields {
        named: notation == Notation::Names,
        ..RecordFields::PAGES
    };
    OpenedDecoder::new(decoder, fields)
        .with_choices([notation.choice()])
        .with_choices(heading.choice())
}
