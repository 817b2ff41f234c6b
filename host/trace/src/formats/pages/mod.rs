//! Page numbers in decimal, or names, between line ends, spaces, commas or semicolons.
//!
//! `007` is page 7, and names keep their case. Neither `*`, which is a checkpoint in the LIRS
//! traces, nor a `#` comment is a reference.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
pub mod decode;
pub mod evidence;
mod fast_path;
pub mod notation;
pub mod survey;
pub mod words;

use std::sync::Arc;

use crate::access::RecordFields;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::pages::decode::PageDecoder;
use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::Survey;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::{Heading, Sample};
use crate::text::words::unquote;

pub const SPEC: FormatSpec = FormatSpec {
    name: "pages",
    structure: Structure::Text,
    recognise,
    open,
};

fn recognise(sample: &Sample, options: &FormatOptions) -> Recognition {
    if !sample.is_text {
        return Recognition::No;
    }
    evidence::weigh_pages(sample, &Survey::of(sample, options))
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let survey = Survey::of(sample, options);
    let mut decoder = PageDecoder::new(survey.heading, survey.notation, Arc::clone(names));
    // `--format pages` says that every word is a page, whatever the shape of the lines.
    if options.holds.is_none() && survey.has_one_word_a_line() {
        decoder = decoder.expecting_one_page_a_line();
    }
    let header = sample.lines[..survey.heading.rows].last();
    Ok(OpenedDecoder {
        name_in_header: header.map(|line| unquote(line.text).to_vec()),
        ..opened(decoder, survey.notation).with_choices(survey.heading.choice())
    })
}

/// Opens a string from the command line, whose notation is known.
pub fn open_without_heading(notation: Notation, names: &Arc<Names>) -> OpenedDecoder {
    let decoder = PageDecoder::new(Heading::default(), notation, Arc::clone(names));
    opened(decoder, notation)
}

fn opened(decoder: PageDecoder, notation: Notation) -> OpenedDecoder {
    let fields = RecordFields {
        named: notation.is_named(),
        ..RecordFields::PAGES
    };
    OpenedDecoder::new(decoder, fields).with_choices([notation.choice()])
}
