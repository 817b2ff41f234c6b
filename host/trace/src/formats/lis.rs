//! The traces of the ARC paper: `START COUNT ignored ignored`, for COUNT consecutive pages.

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::error::RecordError;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::sample::Sample;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number;
use crate::text::words::{fields, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "lis",
    structure: Structure::Text,
    recognise,
    open: |sample, _, _| Ok(open_lines(Lis, sample, PAGES_WITH_SIZES)),
};

const PAGES_WITH_SIZES: RecordFields = RecordFields {
    sizes: true,
    ..RecordFields::PAGES
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    if !most_lines_fit(Lis, sample) {
        Recognition::No
    } else if sample.has_extension("lis") {
        Recognition::Yes("its name has .lis, and its lines four numbers".to_owned())
    } else {
        Recognition::Resembles("an ARC trace")
    }
}

struct Lis;

impl LineFormat for Lis {
    #[inline]
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let malformed = || RecordError::is_not(line, "a lis record such as `230027 8 0 0`");
        let mut fields = fields(line);
        // The two ignored fields must be there, or a line that is cut in its count would pass.
        let [start, count, _, _] = next_n(&mut fields).ok_or_else(malformed)?;
        if fields.next().is_some() {
            return Err(malformed());
        }
        let start = number::field(start, 10, "a page number")?;
        let count = number::field(count, 10, "a count of pages")?;
        out.push_sized(start, count, 0, Kind::Read)
    }
}
