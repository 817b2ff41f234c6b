//! One page's name a line, whatever spaces, commas or `#` it has. There is no header, and there are
//! no comments.
//!
//! It is never detected, since every text would fit.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::{Heading, Sample};
use crate::text::lines::{LineFormat, open_lines};
use crate::text::words::trim;

pub const SPEC: FormatSpec = FormatSpec {
    name: "lines",
    structure: Structure::Text,
    recognise: |_, _| Recognition::No,
    open,
};

fn open(
    sample: &Sample,
    _: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let fields = RecordFields {
        named: true,
        ..RecordFields::PAGES
    };
    Ok(open_lines(NameLines(Arc::clone(names)), sample, fields))
}

struct NameLines(Arc<Names>);

impl LineFormat for NameLines {
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        out.push(self.0.number_page(line)?, 0, Kind::Read);
        Ok(())
    }

    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        Some(trim(line)).filter(|name| !name.is_empty())
    }

    fn heading(&mut self, _: &Sample) -> Heading {
        Heading::default()
    }
}
