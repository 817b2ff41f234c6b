//! One address a line, with an optional marker before or after it: `0041f7a0 R`, `l 0x1fffff58 1`, `0x1000`.
//!
//! The number after an `l` or `s` address counts instructions. It is no size.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::decoder::{FormatSpec, OpenedDecoder, Verdict};
use crate::sample::Sample;
use crate::text::{LineFormat, fields, fits, number, open_lines, operation, quote};
use crate::{Accesses, Names, ReadOptions, RecordFields};

pub const SPEC: FormatSpec = FormatSpec {
    name: "addresses",
    binary: false,
    recognise,
    open,
};

/// The address and the marker of a line.
#[inline]
fn split(line: &[u8]) -> Option<(&[u8], Option<Kind>)> {
    let mut fields = fields(line);
    let first = fields.next()?;
    let Some(second) = fields.next() else {
        return Some((first, None));
    };
    let marker = |field: &[u8]| operation(field.strip_suffix(b":").unwrap_or(field));
    let is_count =
        |field| matches!(first, b"l" | b"L" | b"s" | b"S") && number::digits(field, 10).is_some();
    match (marker(first), fields.next()) {
        (None, None) => Some((first, Some(marker(second)?))),
        (Some(kind), None) => Some((second, Some(kind))),
        (Some(kind), Some(third)) if is_count(third) && fields.next().is_none() => {
            Some((second, Some(kind)))
        }
        _ => None,
    }
}

fn records<'a>(sample: &'a Sample) -> impl Iterator<Item = (&'a [u8], Option<Kind>)> {
    sample
        .lines
        .iter()
        .filter_map(|line| split(line.text))
        .filter(|(address, _)| number::parse(address, 16).is_some())
}

fn recognise(sample: &Sample, _: &ReadOptions) -> Verdict {
    let has_digit = || records(sample).any(|(address, _)| address.iter().any(u8::is_ascii_digit));
    let fits = fits(
        Addresses {
            radix: 16,
            bare: false,
        },
        sample,
    ) && has_digit();
    Verdict::when(
        fits,
        "each line has one address, known by its 0x or by a marker such as R or W",
    )
}

fn open(sample: &Sample, options: &ReadOptions, _: &Arc<Names>) -> Result<OpenedDecoder, String> {
    let radix = options.radix.unwrap_or(16);
    let addresses = || records(sample).map(|(address, _)| address);
    let shows_radix = addresses()
        .any(|address| number::shows_hexadecimal(address) || number::is_zero_padded(address));
    let is_tiny = |address| number::after_0x(address).is_none() && address.len() <= 3;
    let warning = if addresses().next().is_none() {
        None
    } else if options.page_size.is_none() && addresses().all(is_tiny) {
        Some(
            "its first addresses all lie in page 0; if they are page numbers, give --page-size 1 --radix 10",
        )
    } else {
        (options.radix.is_none() && !shows_radix)
            .then_some("addresses are read as hexadecimal, though the first ones have no letter; if they are decimal, give --radix 10")
    };
    let format = Addresses {
        radix,
        bare: options.format.is_some() || options.radix.is_some(),
    };
    Ok(open_lines(format, sample, RecordFields::ADDRESSES).warning(warning.map(str::to_owned)))
}

struct Addresses {
    radix: u32,
    /// Whether a number with neither a marker nor `0x` is known to be an address.
    bare: bool,
}

impl LineFormat for Addresses {
    #[inline]
    fn line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), String> {
        match split(line) {
            Some((address, kind))
                if kind.is_some() || self.bare || number::after_0x(address).is_some() =>
            {
                out.push(
                    number::field(address, self.radix, "an address")?,
                    0,
                    kind.unwrap_or_default(),
                );
                Ok(())
            }
            _ => Err(format!(
                "{} is not an address such as `0x1000` or `0041f7a0 R`",
                quote(line)
            )),
        }
    }
}
