//! Synthetic reference strings. A seed gives the same string on every machine.
//!
//! That rests on PCG's fixed output, and on floating point that uses only IEEE 754's exact
//! operations and the `libm` crate, never the platform's mathematics.

pub(crate) mod random;
mod stack;
mod zipf;

use pagemata_base::ParseError;
use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields};
use crate::generate::random::{Random, scatter};
use crate::generate::stack::LruStack;
use crate::generate::zipf::Zipf;

// Pages and kinds are drawn from separate streams, so that `writes` does not change the pages.
const PAGE_STREAM: u64 = 0;
const KIND_STREAM: u64 = 1;

/// How pages are chosen. Pages are numbered from 0.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// Every page is equally likely.
    Uniform { pages: u64 },
    /// Page k has a probability in proportion to (k + 1)^-exponent.
    Zipf { pages: u64, exponent: f64 },
    /// All the pages come in order, again and again.
    Loop { pages: u64 },
    /// Each reference is to a new page.
    Scan,
    /// References are uniform over `locality` consecutive pages, which move on by `shift` after
    /// every `length` references.
    Phases {
        pages: u64,
        locality: u64,
        shift: u64,
        length: u64,
    },
    /// In the LRU stack model, the page at depth d, counted from 1, has a probability in proportion
    /// to d^-exponent.
    Stack { pages: u64, exponent: f64 },
}

/// Everything that decides a synthetic reference string.
#[derive(Clone, Debug, PartialEq)]
pub struct Workload {
    pub pattern: Pattern,
    pub seed: u64,
    /// The probability that a reference is a write. It does not change which pages are chosen.
    pub writes: f64,
    /// True if the page numbers are to be spread over all 64 bits, one to one.
    pub scatter: bool,
}

impl Workload {
    /// Which fields the workload's accesses have.
    pub fn record_fields(&self) -> RecordFields {
        RecordFields {
            kinds: self.writes > 0.0,
            ..RecordFields::PAGES
        }
    }

    /// The references, without end. An error names the option that is out of range.
    pub fn accesses(&self) -> Result<Box<dyn Iterator<Item = Access>>, ParseError> {
        let writes = self.writes;
        if !(0.0..=1.0).contains(&writes) {
            return Err(ParseError(format!(
                "--writes must be from 0 to 1, not {writes}"
            )));
        }
        let is_scattered = self.scatter;
        let mut choose_page = self.pattern.page_chooser()?;
        let mut page_random = Random::new(self.seed, PAGE_STREAM);
        let mut kind_random = Random::new(self.seed, KIND_STREAM);
        let accesses = (0..).map(move |time| {
            let page = choose_page(time, &mut page_random);
            let is_write = writes > 0.0 && kind_random.fraction() < writes;
            Access {
                at: if is_scattered { scatter(page) } else { page },
                size: 1,
                space: 0,
                kind: if is_write { Kind::Write } else { Kind::Read },
            }
        });
        Ok(Box::new(accesses))
    }
}

/// Gives the page for a time. It must be called with each time in turn, from 0.
type PageChooser = Box<dyn FnMut(u64, &mut Random) -> u64>;

impl Pattern {
    fn page_chooser(&self) -> Result<PageChooser, ParseError> {
        match *self {
            Self::Uniform { pages } => {
                check_range("--pages", pages, u64::MAX)?;
                Ok(Box::new(move |_, random| random.below(pages)))
            }
            Self::Zipf { pages, exponent } => {
                check_range("--pages", pages, Zipf::MAX_RANKS)?;
                let ranks = Zipf::new(pages, exponent)?;
                Ok(Box::new(move |_, random| ranks.draw(random) - 1))
            }
            Self::Loop { pages } => {
                check_range("--pages", pages, u64::MAX)?;
                Ok(Box::new(move |time, _| time % pages))
            }
            Self::Scan => Ok(Box::new(|time, _| time)),
            Self::Phases {
                pages,
                locality,
                shift,
                length,
            } => {
                check_range("--pages", pages, u64::MAX)?;
                check_range("--locality", locality, pages)?;
                check_range("--phase-length", length, u64::MAX)?;
                Ok(Box::new(move |time, random| {
                    let phase = u128::from(time / length);
                    let page = phase * u128::from(shift) + u128::from(random.below(locality));
                    (page % u128::from(pages)) as u64
                }))
            }
            Self::Stack { pages, exponent } => {
                check_range("--pages", pages, LruStack::MAX_PAGES)?;
                let depths = Zipf::new(pages, exponent)?;
                let mut stack = LruStack::new(pages as u32);
                Ok(Box::new(move |_, random| {
                    let depth = depths.draw(random) as u32;
                    stack.move_to_top(depth).into()
                }))
            }
        }
    }
}

fn check_range(option: &str, value: u64, max: u64) -> Result<(), ParseError> {
    if !(1..=max).contains(&value) {
        return Err(ParseError(format!(
            "{option} must be from 1 to {max}, not {value}"
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
