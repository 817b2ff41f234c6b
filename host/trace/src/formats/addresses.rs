//! One address a line, with an optional marker before or after it: `0041f7a0 R`, `l 0x1fffff58 1`
//! or `0x1000`.
//!
//! The number after an `l` or `s` address counts instructions. It is no size.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::{RecordFields, Unit};
use crate::batch::Accesses;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::lines::{LineFormat, most_lines_fit, open_lines};
use crate::text::number;
use crate::text::words::{fields, marker_kind};

pub const SPEC: FormatSpec = FormatSpec {
    name: "addresses",
    binary: false,
    recognise,
    open,
};

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    let format = Addresses {
        radix: 16,
        takes_bare_numbers: false,
    };
    // Without a digit, the lines could be names of pages, such as `a R`.
    let has_digit = sampled_addresses(sample)
        .iter()
        .any(|address| address.iter().any(u8::is_ascii_digit));
    Recognition::yes_if(
        has_digit && most_lines_fit(format, sample),
        "each line has one address, known by its 0x or by a marker such as R or W",
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    _: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let format = Addresses {
        radix: options.radix.unwrap_or(16),
        takes_bare_numbers: options.unit == Some(Unit::Bytes) || options.radix.is_some(),
    };
    let warning = misreading_warning(sample, options).map(str::to_owned);
    Ok(open_lines(format, sample, RecordFields::ADDRESSES).with_warnings(warning))
}

/// A warning, if the sample's numbers may not be the hexadecimal addresses that they are read as.
fn misreading_warning(sample: &Sample, options: &FormatOptions) -> Option<&'static str> {
    let addresses = sampled_addresses(sample);
    if addresses.is_empty() {
        return None;
    }
    let is_tiny = |address: &&[u8]| number::after_0x(address).is_none() && address.len() <= 3;
    if !options.page_size_is_given && addresses.iter().all(is_tiny) {
        return Some(
            "its first addresses all lie in page 0; if they are page numbers, give --page-size 1 \
             --radix 10",
        );
    }
    let shows_radix =
        |address: &&[u8]| number::shows_hexadecimal(address) || number::is_zero_padded(address);
    if options.radix.is_none() && !addresses.iter().any(shows_radix) {
        return Some(
            "addresses are read as hexadecimal, though the first ones have no letter; if they are \
             decimal, give --radix 10",
        );
    }
    None
}

/// The addresses of the sample's good records, as they are written.
fn sampled_addresses<'a>(sample: &Sample<'a>) -> Vec<&'a [u8]> {
    sample
        .lines
        .iter()
        .filter_map(|line| split_record(line.text))
        .map(|record| record.address)
        .filter(|address| number::parse(address, 16).is_some())
        .collect()
}

struct Record<'a> {
    address: &'a [u8],
    /// This is None if the line has no marker.
    kind: Option<Kind>,
}

#[inline]
fn split_record(line: &[u8]) -> Option<Record<'_>> {
    let mut fields = fields(line);
    let first = fields.next()?;
    let Some(second) = fields.next() else {
        return Some(Record {
            address: first,
            kind: None,
        });
    };
    let third = fields.next();

    let Some(kind) = kind_of(first) else {
        // The marker must be the second field, and the last.
        if third.is_some() {
            return None;
        }
        return Some(Record {
            address: first,
            kind: Some(kind_of(second)?),
        });
    };
    if let Some(count) = third {
        let may_have_count = matches!(first, b"l" | b"L" | b"s" | b"S");
        if !may_have_count || number::digits(count, 10).is_none() || fields.next().is_some() {
            return None;
        }
    }
    Some(Record {
        address: second,
        kind: Some(kind),
    })
}

/// A marker may end in a colon.
#[inline]
fn kind_of(marker: &[u8]) -> Option<Kind> {
    marker_kind(marker.strip_suffix(b":").unwrap_or(marker))
}

struct Addresses {
    radix: u32,
    /// True if a number with neither a marker nor `0x` is known to be an address.
    takes_bare_numbers: bool,
}

impl LineFormat for Addresses {
    #[inline]
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let malformed = || RecordError::is_not(line, "an address such as `0x1000` or `0041f7a0 R`");
        let record = split_record(line).ok_or_else(malformed)?;
        let is_bare = record.kind.is_none() && number::after_0x(record.address).is_none();
        if is_bare && !self.takes_bare_numbers {
            return Err(malformed());
        }
        let address = number::field(record.address, self.radix, "an address")?;
        out.push(address, 0, record.kind.unwrap_or(Kind::Read));
        Ok(())
    }
}
