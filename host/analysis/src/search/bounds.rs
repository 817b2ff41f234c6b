//! How far a search goes.

use pagemata_base::text::grouped;
use pagemata_base::{Result, refuse};
use pagemata_engine::PageSet;
use serde::Serialize;

use crate::short_strings::ShortStrings;

/// About an hour's work.
const MAX_STRINGS: u64 = 4_000_000_000;
const MAX_LENGTH: u64 = 64;

/// The strings of up to `length` references over up to `pages` pages.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Bounds {
    pub pages: u32,
    pub length: usize,
}

impl Bounds {
    pub fn new(pages: u64, length: u64) -> Result<Self> {
        if !(1..=MAX_LENGTH).contains(&length) {
            refuse!("--length must be from 1 to {MAX_LENGTH}");
        }
        let pages = pages.min(length);
        if !(1..=PageSet::CAPACITY.into()).contains(&pages) {
            refuse!("--pages must be from 1 to {}", PageSet::CAPACITY);
        }
        let bounds = Self {
            pages: pages as u32,
            length: length as usize,
        };
        if bounds.strings() > MAX_STRINGS {
            refuse!(
                "the strings of {length} references over {pages} pages are more than the limit of \
                 {}; lower --length or --pages",
                grouped(MAX_STRINGS)
            );
        }
        Ok(bounds)
    }

    pub(super) fn strings(self) -> u64 {
        ShortStrings::count(self.pages, self.length)
    }
}
