//! Dinero's `LABEL HEXADDR`. The label 0 is a read, 1 a write, 2 a fetch and 3 another read. The
//! labels 4 and 5 are no references. The rest of a line is a comment.
//!
//! Dinero IV's extended form is `LETTER HEXADDR HEXSIZE`, with r, w, i, m, c and v for the labels.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number;
use crate::text::words::{fields, next_n};

pub const SPEC: FormatSpec = FormatSpec {
    name: "din",
    structure: Structure::Text,
    recognise,
    open,
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let is_extended = most_lines_fit(ExtendedDin { radix: 16 }, sample);
    if !is_extended && !most_lines_fit(Din { radix: 16 }, sample) {
        return Recognition::No;
    }
    if sample.has_extension("din") || sample.has_extension("xdin") {
        let evidence = "its name has .din, and each line has a label and an address";
        return Recognition::Yes(evidence.to_owned());
    }
    if is_extended {
        recognise_extended(sample)
    } else {
        recognise_pairs(sample)
    }
}

/// Pairs of decimal numbers could be many things, so it takes a hexadecimal digit to make them din.
fn recognise_pairs(sample: &Sample) -> Recognition {
    let mut labels = Vec::new();
    let mut shows_hexadecimal = false;
    for line in &sample.lines {
        let words: Vec<_> = fields(line.text).collect();
        if let [label, address] = words[..]
            && !line.text.contains(&b',')
        {
            labels.push(label);
            shows_hexadecimal |= address.len() > 2 && number::shows_hexadecimal(address);
        }
    }
    if 2 * labels.len() <= sample.lines.len() {
        return Recognition::No;
    }
    if !shows_hexadecimal {
        let are_labels = labels.iter().all(|label| matches!(label, [b'0'..=b'5']));
        let is_regular = labels.len() + 1 >= sample.lines.len();
        return Recognition::resembles_if(are_labels && is_regular, "din labels and addresses");
    }
    let is_rare = |label: &&[u8]| matches!(*label, b"3" | b"4" | b"5");
    let is_unusual = labels.iter().any(is_rare) || !labels.contains(&&b"0"[..]);
    let doubt = "its first column is read as din's labels, though they are unusual ones; if it is \
                 something else, give --column 2, with --space-column 1 for processes";
    Recognition::yes_with(
        "each line has a label from 0 to 5 and a hexadecimal address",
        is_unusual.then(|| doubt.to_owned()),
    )
}

/// Any table may have an operation, an address and a size, so it takes signs of Dinero's own: a
/// letter that is its alone or a hexadecimal digit, and sizes that are round in hexadecimal.
fn recognise_extended(sample: &Sample) -> Recognition {
    let records = sample
        .lines
        .iter()
        .filter_map(|line| next_n::<3>(&mut fields(line.text)));
    let records: Vec<[&[u8]; 3]> = records.filter(|[letter, ..]| letter.len() == 1).collect();
    let is_typical = |[letter, _, size]: &[&[u8]; 3]| {
        let is_round = number::parse(size, 16).is_some_and(u64::is_power_of_two);
        letter[0].is_ascii_lowercase() && (is_round || size.len() == 1)
    };
    let is_telling = |[letter, address, _]: &[&[u8]; 3]| {
        matches!(*letter, b"i" | b"m") || number::shows_hexadecimal(address)
    };
    if records.iter().all(is_typical) && records.iter().any(is_telling) {
        let evidence = "each line has one of Dinero's letters, an address and a size";
        return Recognition::Yes(evidence.to_owned());
    }
    Recognition::Resembles("Dinero IV's, with hexadecimal addresses and sizes")
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    _: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let radix = options.radix.unwrap_or(16);
    let opened = if most_lines_fit(ExtendedDin { radix }, sample) {
        let dialect = SampleChoice::Dialect("each line ends in a size in hexadecimal");
        open_lines(ExtendedDin { radix }, sample, RecordFields::ACCESSES).with_choices([dialect])
    } else {
        open_lines(Din { radix }, sample, RecordFields::ADDRESSES)
    };
    let opened = opened.with_choices(options.radix.map(|radix| SampleChoice::Addresses { radix }));
    let mut addresses = sample
        .lines
        .iter()
        .filter_map(|line| fields(line.text).nth(1));
    let shows_radix =
        |address: &[u8]| number::shows_hexadecimal(address) || number::is_zero_padded(address);
    let may_be_decimal =
        options.radix.is_none() && !sample.has_extension("din") && !addresses.any(shows_radix);
    let doubt = "addresses are read as hexadecimal, though the first ones have no letter; give \
                 --radix 10 if they are decimal, or --radix 16";
    Ok(opened.with_doubts(may_be_decimal.then(|| doubt.to_owned())))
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

struct ExtendedDin {
    radix: u32,
}

impl LineFormat for ExtendedDin {
    #[inline]
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let Some([letter, address, size]) = next_n(&mut fields(line)) else {
            return Err(RecordError::is_not(
                line,
                "a din record such as `i 408ed4 4`",
            ));
        };
        let kind = match letter {
            b"r" | b"R" | b"m" | b"M" => Some(Kind::Read),
            b"w" | b"W" => Some(Kind::Write),
            b"i" | b"I" => Some(Kind::Fetch),
            b"c" | b"C" | b"v" | b"V" => None,
            _ => return Err(RecordError::is_not(letter, "one of r, w, i, m, c and v")),
        };
        let address = number::field(address, self.radix, "an address")?;
        let size = number::field(size, 16, "a size")?;
        match kind {
            Some(kind) => out.push_sized(address, size, 0, kind),
            None => Ok(()),
        }
    }
}
