//! The formats that can be read. A new one is one file, and one line in [`FORMATS`].

mod addresses;
mod champsim;
mod csv;
mod din;
mod drmemtrace;
mod frees;
pub mod lackey;
mod lcs;
mod lis;
mod msr;
pub mod native;
mod oracle_general;
pub mod pages;
mod perf;
mod pin;
mod spc;
pub mod spec;

use std::fmt;
use std::str::FromStr;

use pagemata_base::ParseError;

use crate::formats::spec::FormatSpec;
use crate::keyword;

/// Detection asks the formats in this order, and takes the first that is sure. A format must
/// therefore come before any looser one that would accept its files.
const FORMATS: &[&FormatSpec] = &[
    &native::SPEC,
    &lcs::SPEC,
    &lackey::SPEC,
    &pin::SPEC,
    &drmemtrace::SPEC,
    &perf::SPEC,
    &msr::SPEC,
    &spc::SPEC,
    &lis::SPEC,
    &csv::SPEC,
    &din::SPEC,
    &addresses::SPEC,
    &pages::SPEC,
    &frees::SPEC,
    &oracle_general::SPEC,
    &champsim::SPEC,
];

/// A trace format.
#[derive(Clone, Copy)]
pub struct Format(&'static FormatSpec);

impl Format {
    pub const ADDRESSES: Self = Self(&addresses::SPEC);
    pub const CSV: Self = Self(&csv::SPEC);
    pub const LACKEY: Self = Self(&lackey::SPEC);
    pub const PAGES: Self = Self(&pages::SPEC);

    pub(crate) fn new(spec: &'static FormatSpec) -> Self {
        Self(spec)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(|&spec| Self(spec))
    }

    pub fn name(self) -> &'static str {
        self.0.name
    }

    pub(crate) fn spec(self) -> &'static FormatSpec {
        self.0
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Format {}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(word: &str) -> Result<Self, ParseError> {
        // The native format also goes by its extension.
        if word.eq_ignore_ascii_case("pgt") {
            return Ok(Self(&native::SPEC));
        }
        let formats: Vec<_> = Self::all().collect();
        keyword::parse(word, "trace format", &formats, Self::name)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
