//! Synthetic reference strings. A seed gives the same string on every machine.
//!
//! That rests on PCG's fixed output, and on floating point that uses only IEEE 754's exact operations and the `libm`
//! crate, never the platform's mathematics.

mod random;
mod stack;
mod zipf;

use pagemata_base::ParseError;
use pagemata_sdk::Kind;

use self::random::Random;
use self::stack::LruStack;
use self::zipf::Zipf;
use super::{Access, RecordFields};

/// How pages are chosen. Pages are numbered from 0.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// Every page is equally likely.
    Uniform { pages: u64 },
    /// Page k has a probability in proportion to (k + 1)^-exponent.
    Zipf { pages: u64, exponent: f64 },
    /// All the pages in order, again and again.
    Loop { pages: u64 },
    /// A new page each time.
    Scan,
    /// Uniform over `locality` consecutive pages, which move on by `shift` after every `length` references.
    Phases {
        pages: u64,
        locality: u64,
        shift: u64,
        length: u64,
    },
    /// The LRU stack model: the page at depth d, from 1, has a probability in proportion to d^-exponent.
    Stack { pages: u64, exponent: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Workload {
    pub pattern: Pattern,
    pub seed: u64,
    /// The probability that a reference is a write. It does not change which pages are chosen.
    pub writes: f64,
    /// Spread the page numbers over all 64 bits, one to one.
    pub scatter: bool,
}

impl Workload {
    pub fn layout(&self) -> RecordFields {
        RecordFields {
            kinds: self.writes > 0.0,
            ..RecordFields::PAGES
        }
    }

    /// The references, without end. An error names the option that is out of range.
    pub fn accesses(&self) -> Result<impl Iterator<Item = Access> + use<>, ParseError> {
        let Self {
            seed,
            writes,
            scatter,
            ..
        } = *self;
        if !(0.0..=1.0).contains(&writes) {
            return Err(ParseError(format!(
                "--writes must be from 0 to 1, not {writes}"
            )));
        }
        let mut page_at = self.pattern.chooser()?;
        let (mut for_pages, mut for_kinds) = (Random::new(seed, 0), Random::new(seed, 1));
        Ok((0..).map(move |time| {
            let page = page_at(time, &mut for_pages);
            let kind = if writes > 0.0 && for_kinds.fraction() < writes {
                Kind::Write
            } else {
                Kind::Read
            };
            Access {
                at: if scatter { random::scatter(page) } else { page },
                size: 1,
                space: 0,
                kind,
            }
        }))
    }
}

/// Gives the page for each time in turn.
type Chooser = Box<dyn FnMut(u64, &mut Random) -> u64>;

fn within(option: &str, value: u64, most: u64) -> Result<u64, ParseError> {
    if (1..=most).contains(&value) {
        Ok(value)
    } else {
        Err(ParseError(format!(
            "{option} must be from 1 to {most}, not {value}"
        )))
    }
}

impl Pattern {
    fn chooser(&self) -> Result<Chooser, ParseError> {
        Ok(match *self {
            Self::Uniform { pages } => {
                within("--pages", pages, u64::MAX)?;
                Box::new(move |_, random| random.below(pages))
            }
            Self::Zipf { pages, exponent } => {
                let zipf = Zipf::new(within("--pages", pages, Zipf::MOST_RANKS)?, exponent)?;
                Box::new(move |_, random| zipf.rank(random) - 1)
            }
            Self::Loop { pages } => {
                within("--pages", pages, u64::MAX)?;
                Box::new(move |time, _| time % pages)
            }
            Self::Scan => Box::new(|time, _| time),
            Self::Phases {
                pages,
                locality,
                shift,
                length,
            } => {
                within("--locality", locality, within("--pages", pages, u64::MAX)?)?;
                within("--phase-length", length, u64::MAX)?;
                Box::new(move |time, random| {
                    let first = u128::from(time / length) * u128::from(shift);
                    ((first + u128::from(random.below(locality))) % u128::from(pages)) as u64
                })
            }
            Self::Stack { pages, exponent } => {
                let depths = Zipf::new(within("--pages", pages, LruStack::MOST_PAGES)?, exponent)?;
                let mut stack = LruStack::new(pages as u32);
                Box::new(move |_, random| stack.lift(depths.rank(random) as u32).into())
            }
        })
    }
}

#[cfg(test)]
mod tests;
