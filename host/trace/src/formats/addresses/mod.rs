//! One address a line, with an optional marker before or after it: `0041f7a0 R`, `R:0x1040` or
//! `0x1000`. Addresses without markers may also share lines.
//!
//! Some simulators add a number, which is no size: instructions in `l 0x1fffff58 1` and in
//! `# 0 30001040 1`, and the cycle in DRAMSim's `0x1040 READ 30`.

mod dialect;

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::{RecordFields, Unit};
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::OpenedDecoder;
use crate::error::{FormatError, RecordError};
use crate::formats::addresses::dialect::{Dialect, is_hash_record};
use crate::formats::pages::decode::PageDecoder;
use crate::formats::pages::evidence::weigh_addresses;
use crate::formats::pages::notation::Notation;
use crate::formats::pages::survey::{Survey, first_words};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::names::Names;
use crate::sample::Sample;
use crate::text::labels::Label;
use crate::text::lines::{LineFormat, LinesRead, most_lines_fit, open_lines, ordinary_line_end};
use crate::text::number;
use crate::text::quote::quote;
use crate::text::words::{content, marker_kind, trim};

pub const SPEC: FormatSpec = FormatSpec {
    name: "addresses",
    structure: Structure::Text,
    recognise,
    open,
};

const BY_RADIX: &str = "--radix says that its numbers are addresses";

fn recognise(sample: &Sample, options: &FormatOptions) -> Recognition {
    if !sample.is_text {
        return Recognition::No;
    }
    if let Some(survey) = survey_of_list(sample, options) {
        let evidence = match options.radix {
            Some(_) => BY_RADIX,
            None => "every word is a number with 0x",
        };
        return weigh_addresses(&survey, evidence);
    }
    let dialect = Dialect::of(sample);
    if dialect == Dialect::Hashes {
        return Recognition::Yes("each line is like `# 0 30001040 1`".to_owned());
    }
    let format = |radix, takes_bare_numbers| Addresses {
        dialect,
        radix,
        takes_bare_numbers,
    };
    // Without a digit, the lines could be names of pages, such as `a R`.
    let addresses = sampled_addresses(sample, dialect);
    let has_digit = addresses.concat().iter().any(u8::is_ascii_digit);
    let is_marked = [options.radix.unwrap_or(16), 16]
        .into_iter()
        .any(|radix| most_lines_fit(format(radix, false), sample));
    if has_digit && is_marked {
        let evidence = "each line has one address, known by its 0x or by a marker such as R or W";
        return Recognition::Yes(evidence.to_owned());
    }
    // A word in the wrong base is then reported, where as a name it would pass.
    let are_numbers = has_digit && 2 * addresses.len() >= sample.lines.len();
    Recognition::yes_if(options.radix.is_some() && are_numbers, BY_RADIX)
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    names: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let radix = options.radix.unwrap_or(16);
    let given_radix = options.radix.map(|radix| SampleChoice::Addresses { radix });
    if let Some(survey) = survey_of_list(sample, options) {
        let decoder = PageDecoder::new(survey.heading, Notation::Numbers { radix }, names.clone());
        let fields = RecordFields {
            unit: Unit::Bytes,
            ..RecordFields::PAGES
        };
        return Ok(OpenedDecoder::new(decoder, fields)
            .with_choices(survey.heading.choice())
            .with_choices(given_radix)
            .with_doubts(doubt(&first_words(&survey.body), options)));
    }
    let dialect = Dialect::of(sample);
    let format = Addresses {
        dialect,
        radix,
        takes_bare_numbers: options.numbers_are_addresses(),
    };
    Ok(open_lines(format, sample, RecordFields::ADDRESSES)
        .with_choices(given_radix)
        .with_choices(dialect.choice())
        .with_doubts(doubt_header(sample).filter(|_| options.holds.is_none()))
        .with_doubts(doubt(&sampled_addresses(sample, dialect), options)))
}

/// The survey of a sample that has several addresses on a line, and nothing else.
fn survey_of_list<'a>(sample: &Sample<'a>, options: &FormatOptions) -> Option<Survey<'a>> {
    let survey = Survey::of(sample, options);
    let words = first_words(&survey.body);
    let is_address = |word: &&&[u8]| {
        number::after_0x(word).is_some()
            || (options.numbers_are_addresses() && could_be_address(word))
    };
    let lines_of_several = survey.body.iter().filter(|row| row.len() > 1).count();
    let is_list = 2 * lines_of_several >= survey.body.len().max(1)
        && 10 * words.iter().filter(is_address).count() > 9 * words.len();
    is_list.then_some(survey)
}

/// True for a number in any base that `--radix` takes.
fn could_be_address(word: &[u8]) -> bool {
    [16, 10, 2]
        .into_iter()
        .any(|radix| number::parse(word, radix).is_some())
}

fn doubt_header(sample: &Sample) -> Option<String> {
    let header = sample.lines.first()?.text;
    (Label::of(header) == Some(Label::Key)).then(|| {
        format!(
            "the numbers under {} are read as addresses; if they are keys, give --format pages",
            quote(header)
        )
    })
}

/// A doubt, if the sample's `addresses` may not be what they are read as.
fn doubt(addresses: &[&[u8]], options: &FormatOptions) -> Option<String> {
    let first = addresses.first()?;
    let all = |test: &dyn Fn(&[u8]) -> bool| addresses.iter().all(|address| test(address));
    let has_0x = |address: &[u8]| number::after_0x(address).is_some();
    let could_be_decimal = options.radix.is_none() && all(&|text| !number::shows_hexadecimal(text));

    let radix = options.radix.unwrap_or(16);
    let page_of = |text: &[u8]| number::parse(text, radix).map(|at| at / options.page_bytes);
    let doubt = if options.page_bytes > 1 && all(&|text| page_of(text) == Some(0)) {
        let decimal = if could_be_decimal { " --radix 10" } else { "" };
        format!(
            "its first addresses all lie in page 0; if they are page numbers, give --page-size \
             1{decimal}"
        )
    } else if could_be_decimal && all(&|text| !number::is_zero_padded(text)) {
        "addresses are read as hexadecimal, though the first ones have no letter; if they are \
         decimal, give --radix 10, and if they are page numbers, --page-size 1 too"
            .to_owned()
    } else if could_be_decimal && first.len() > 8 && all(&|text| number::digits(text, 2).is_some())
    {
        "addresses are read as hexadecimal, though they look binary; if so, give --radix 2"
            .to_owned()
    } else if radix != 16 && all(&has_0x) {
        "--radix has no effect on addresses with 0x, which are hexadecimal".to_owned()
    } else {
        return None;
    };
    Some(doubt)
}

/// The addresses of the sample's good records, as they are written.
fn sampled_addresses<'a>(sample: &Sample<'a>, dialect: Dialect) -> Vec<&'a [u8]> {
    let lines = match dialect {
        Dialect::Hashes => &sample.comments,
        _ => &sample.lines,
    };
    lines
        .iter()
        .filter_map(|line| dialect.split(line.text))
        .map(|record| record.address)
        .filter(|address| could_be_address(address))
        .collect()
}

struct Addresses {
    dialect: Dialect,
    radix: u32,
    /// True if a number with neither a marker nor `0x` is known to be an address.
    takes_bare_numbers: bool,
}

impl Addresses {
    /// Reads the first line of `bytes` in one pass, if it is like `0x1000`, `0041f7a0 R` or
    /// `l 0x1000 3`. Returns its length with its line end.
    #[inline]
    fn read_ordinary_line(&self, bytes: &[u8], out: &mut Accesses) -> Option<usize> {
        let mut rest = bytes;
        let mut kind = None;
        if let [marker, b' ' | b'\t' | b',', after @ ..] = rest {
            kind = Some(marker_kind(&[*marker])?);
            rest = after;
        }
        let after_0x = number::after_0x(rest);
        let radix = if after_0x.is_some() { 16 } else { self.radix };
        rest = after_0x.unwrap_or(rest);
        let length = rest
            .iter()
            .take(17)
            .position(|byte| !byte.is_ascii_hexdigit())?;
        let address = number::digits(rest.split_off(..length)?, radix)?;
        if let (None, [b' ' | b'\t' | b',', marker, after @ ..]) = (kind, rest) {
            kind = Some(marker_kind(&[*marker])?);
            rest = after;
        }
        if let ([b'l' | b's', b' ', ..], [b' ', count @ ..]) = (bytes, rest) {
            let digits = count
                .iter()
                .take(9)
                .position(|byte| !byte.is_ascii_digit())?;
            rest = &count[digits..];
        }
        let line_end = ordinary_line_end(rest)?;
        if kind.is_none() && after_0x.is_none() && !self.takes_bare_numbers {
            return None;
        }
        out.push(address, 0, kind.unwrap_or(Kind::Read));
        Some(bytes.len() - rest.len() + line_end)
    }
}

impl LineFormat for Addresses {
    fn read_ordinary_lines(&mut self, bytes: &[u8], out: &mut Accesses) -> LinesRead {
        if self.dialect != Dialect::Plain {
            return LinesRead::default();
        }
        LinesRead::each(bytes, out, |bytes, out| self.read_ordinary_line(bytes, out))
    }

    #[inline]
    fn read_line(&mut self, line: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        let malformed = || RecordError::is_not(line, self.dialect.expected());
        let record = self.dialect.split(line).ok_or_else(malformed)?;
        let is_bare = record.kind.is_none() && number::after_0x(record.address).is_none();
        if is_bare && !self.takes_bare_numbers {
            return Err(malformed());
        }
        let address = number::field(record.address, self.radix, "an address")?;
        out.push(address, 0, record.kind.unwrap_or(Kind::Read));
        Ok(())
    }

    #[inline]
    fn content<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        if self.dialect == Dialect::Hashes && is_hash_record(trim(line)) {
            return Some(trim(line));
        }
        content(line)
    }
}
