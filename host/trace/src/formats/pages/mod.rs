//! Page numbers in decimal, or names, between line ends, spaces, commas or semicolons.
//!
//! `007` is page 7, and names keep their case. `*` (a checkpoint of the LIRS traces) and `#` comments are no references.

mod decode;
mod notation;
mod shape;

use std::sync::Arc;

use self::decode::Pages;
pub use self::decode::words;
pub use self::notation::Notation;
pub use self::shape::has_a_record;
use crate::decoder::{FormatSpec, OpenedDecoder};
use crate::sample::Heading;
use crate::{Names, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "pages",
    binary: false,
    recognise: shape::recognise,
    open: |sample, options, names| {
        let (heading, notation) = shape::study(sample, options);
        Ok(open(heading, notation, names))
    },
};

/// Opens a string whose notation is known, and which has no heading.
pub fn open_inline(notation: Notation, names: &Arc<Names>) -> OpenedDecoder {
    open(Heading::default(), notation, names)
}

fn open(heading: Heading, notation: Notation, names: &Arc<Names>) -> OpenedDecoder {
    let layout = RecordFields {
        named: notation == Notation::Names,
        ..RecordFields::PAGES
    };
    OpenedDecoder::new(Pages::new(heading, notation, names.clone()), layout)
        .choosing([notation.describe()])
        .choosing(heading.describe())
}
