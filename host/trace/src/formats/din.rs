//! Dinero's `LABEL HEXADDR`. The label 0 is a read, 1 a write, 2 a fetch and 3 another read. The
//! labels 4 and 5 are no references.
//!
//! The rest of a line is a comment.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number;
use crate::text::words::{fields, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "din",
    binary: false,
    recognise,
    open,
};

/// Pairs of decimal numbers could be many things, so it takes a hexadecimal digit or the file's
/// name to make them din.
fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    if !most_lines_fit(Din { radix: 16 }, sample) {
        return Recognition::No;
    }
    if sample.has_extension("din") {
        let evidence = "its name has .din, and each line has a label and an address";
        return Recognition::Yes(evidence.to_owned());
    }
    let mut pairs = 0;
    let mut shows_hexadecimal = false;
    for line in &sample.lines {
        let words: Vec<_> = fields(line.text).collect();
        if let [_label, address] = words[..]
            && !line.text.contains(&b',')
        {
            pairs += 1;
            shows_hexadecimal |= address.len() > 2 && number::shows_hexadecimal(address);
        }
    }
    Recognition::yes_if(
        2 * pairs > sample.lines.len() && shows_hexadecimal,
        "each line has a label from 0 to 5 and a hexadecimal address",
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    _: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let radix = options.radix.unwrap_or(16);
    Ok(open_lines(Din { radix }, sample, RecordFields::ADDRESSES))
}

struct Din {
    radix: u32,
}

impl LineFormat for Din {
    #[inline]
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let Some([label, address]) = next_n(&mut fields(line)) else {
            return Err(RecordError::is_not(line, "a din record such as `2 408ed4`"));
        };
        let kind = match label {
            b"0" | b"3" => Some(Kind::Read),
            b"1" => Some(Kind::Write),
            b"2" => Some(Kind::Fetch),
            b"4" | b"5" => None,
            _ => {
                let expected = "a din label, which runs from 0 to 5";
                return Err(RecordError::is_not(label, expected));
            }
        };
        let address = number::field(address, self.radix, "an address")?;
        if let Some(kind) = kind {
            out.push(address, 0, kind);
        }
        Ok(())
    }
}
