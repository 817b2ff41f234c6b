//! The formats that can be read. A new one is one file, and one line in [`FORMATS`].

mod addresses;
pub mod array;
mod blkparse;
mod champsim;
mod din;
mod drmemtrace;
mod fio;
mod frees;
mod ftrace;
mod jsonl;
mod keys;
pub mod lackey;
mod libcachesim;
mod lines;
mod lis;
mod list;
mod msr;
pub mod native;
mod npy;
pub mod pages;
mod perf;
mod pin;
mod ramulator;
mod spc;
pub mod spec;
mod table;
mod vscsi;

use std::fmt;
use std::str::FromStr;

use pagemata_base::{ParseError, keyword};

use crate::formats::libcachesim::{lcs, oracle_general};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::formats::table::presets;
use crate::sample::Sample;

/// Detection asks the formats in this order, and takes the first that is sure. A format must
/// therefore come before any looser one that would accept its files.
const FORMATS: &[&FormatSpec] = &[
    &native::SPEC,
    &lcs::SPEC,
    &npy::SPEC,
    &lackey::SPEC,
    &pin::SPEC,
    &drmemtrace::SPEC,
    &ftrace::SPEC,
    &blkparse::SPEC,
    &fio::SPEC,
    &perf::SPEC,
    &jsonl::SPEC,
    &msr::SPEC,
    &spc::SPEC,
    &presets::ALIBABA,
    &presets::TENCENT,
    &presets::META,
    &presets::TWITTER,
    &lis::SPEC,
    &table::SPEC,
    &din::SPEC,
    &ramulator::SPEC,
    &addresses::SPEC,
    &list::SPEC,
    &pages::SPEC,
    &frees::SPEC,
    &lines::SPEC,
    &oracle_general::OP_NS_SPEC,
    &oracle_general::SPEC,
    &champsim::CLOUDSUITE_SPEC,
    &champsim::SPEC,
    &vscsi::SPEC,
    &keys::U32_LE,
    &keys::U32_BE,
    &keys::U64_LE,
    &keys::U64_BE,
];

/// A trace format.
#[derive(Clone, Copy)]
pub struct Format(&'static FormatSpec);

impl Format {
    pub const ADDRESSES: Self = Self(&addresses::SPEC);
    pub(crate) const ARRAY: Self = Self(&array::SPEC);
    pub const CSV: Self = Self(&table::SPEC);
    pub const FREES: Self = Self(&frees::SPEC);
    pub const LACKEY: Self = Self(&lackey::SPEC);
    pub const LINES: Self = Self(&lines::SPEC);
    pub const LIST: Self = Self(&list::SPEC);
    pub const NATIVE: Self = Self(&native::SPEC);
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

    pub(crate) fn structure(self) -> Structure {
        self.0.structure
    }

    pub(crate) fn recognise(self, sample: &Sample, options: &FormatOptions) -> Recognition {
        (self.0.recognise)(sample, options)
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
            return Ok(Self::NATIVE);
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
