//! Page numbers in decimal, or names, between line ends, spaces, commas or semicolons.
//!
//! `007` is page 7, and names keep their case. `*` (a checkpoint of the LIRS traces) and `#` comments are no references.

mod decode;
mod shape;
mod spelling;

use std::sync::Arc;

use self::decode::Pages;
pub use self::decode::words;
pub use self::shape::has_a_record;
pub use self::spelling::Spelling;
use crate::decoder::{Opened, Spec};
use crate::sample::Heading;
use crate::{Names, RecordFields};

pub const SPEC: Spec = Spec {
    name: "pages",
    binary: false,
    recognise: shape::recognise,
    open: |sample, options, names| {
        let (heading, spelling) = shape::study(sample, options);
        Ok(open(heading, spelling, names))
    },
};

/// Opens a string whose spelling is known, and which has no heading.
pub fn open_inline(spelling: Spelling, names: &Arc<Names>) -> Opened {
    open(Heading::default(), spelling, names)
}

fn open(heading: Heading, spelling: Spelling, names: &Arc<Names>) -> Opened {
    let layout = RecordFields {
        named: spelling == Spelling::Names,
        ..RecordFields::PAGES
    };
    Opened::new(Pages::new(heading, spelling, names.clone()), layout)
        .choosing([spelling.describe()])
        .choosing(heading.describe())
}
