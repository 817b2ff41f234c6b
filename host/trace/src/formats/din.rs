//! Dinero's `LABEL HEXADDR`: 0 reads, 1 writes, 2 fetches and 3 is another read. 4 and 5 are no references.
//!
//! The rest of a line is a comment.

use pagemata_sdk::Kind;

use crate::decoder::{FormatSpec, Verdict};
use crate::sample::Sample;
use crate::text::{LineFormat, fields, fits, leading, number, open_lines, quote};
use crate::{Accesses, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "din",
    binary: false,
    recognise,
    open: |sample, options, _| {
        Ok(open_lines(
            Din {
                radix: options.radix.unwrap_or(16),
            },
            sample,
            RecordFields::ADDRESSES,
        ))
    },
};

/// Pairs of decimal numbers could be many things, so it takes a hexadecimal digit or the file's name to make them din.
fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    if !fits(Din { radix: 16 }, sample) {
        return Verdict::No;
    }
    if sample.has_extension("din") {
        return Verdict::Yes(
            "its name has .din, and each line has a label and an address".to_owned(),
        );
    }
    let pairs = sample
        .lines
        .iter()
        .filter(|line| !line.text.contains(&b',') && fields(line.text).count() == 2);
    let addresses: Vec<_> = pairs.filter_map(|line| fields(line.text).nth(1)).collect();
    let is_telling = |address: &&[u8]| address.len() > 2 && number::shows_hexadecimal(address);
    let fits = 2 * addresses.len() > sample.lines.len() && addresses.iter().any(is_telling);
    Verdict::when(
        fits,
        "each line has a label from 0 to 5 and a hexadecimal address",
    )
}

struct Din {
    radix: u32,
}

impl LineFormat for Din {
    #[inline]
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        let Some([label, address]) = leading(&mut fields(line)) else {
            return Err(format!(
                "{} is not a din record such as `2 408ed4`",
                quote(line)
            ));
        };
        let kind = match label {
            b"0" | b"3" => Some(Kind::Read),
            b"1" => Some(Kind::Write),
            b"2" => Some(Kind::Fetch),
            b"4" | b"5" => None,
            _ => {
                return Err(format!(
                    "{} is not a din label, which runs from 0 to 5",
                    quote(label)
                ));
            }
        };
        let address = number::field(address, self.radix, "an address")?;
        if let Some(kind) = kind {
            out.push(address, 0, kind);
        }
        Ok(())
    }
}
