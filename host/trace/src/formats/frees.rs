//! Pages as in the format `pages`, where the word `free:PAGE` frees that page: `1 2 free:1 3`.
//!
//! It is never detected, since `free:1` may also be a page's name.

use std::sync::Arc;

use crate::access::RecordFields;
use crate::decoder::OpenedDecoder;
use crate::error::FormatError;
use crate::formats::pages::decode::{FREE_PREFIX, PageDecoder};
use crate::formats::pages::notation::Notation;
use crate::formats::pages::words::page_words;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::{Heading, Sample};

pub const SPEC: FormatSpec = FormatSpec {
    name: "frees",
    structure: Structure::Text,
    recognise: |_, _| Recognition::No,
    open,
};

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let words = sample.lines.iter().flat_map(|line| page_words(line.text));
    let pages: Vec<_> = words
        .map(|word| word.strip_prefix(FREE_PREFIX).unwrap_or(word))
        .collect();
    let notation = Notation::choose(&pages, options);
    let decoder = PageDecoder::new(Heading::default(), notation, Arc::clone(names)).with_frees();
    let fields = RecordFields {
        named: notation.is_named(),
        events: true,
        ..RecordFields::PAGES
    };
    Ok(OpenedDecoder::new(decoder, fields).with_choices([notation.choice()]))
}
