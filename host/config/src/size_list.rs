//! Lists of sizes as users write them: values, and ranges such as `2..8`, `10..50+10` or
//! `16..4096x2`.

use std::mem::discriminant;
use std::str::FromStr;

use pagemata_base::ParseError;
use pagemata_operations::MAX_RUNS;
use pagemata_operations::request::FrameAmount;

use crate::quantity::{ByteSize, Count, scaled};

/// Amounts of memory, for Model A.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FrameList(pub Vec<FrameAmount>);

impl FromStr for FrameList {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        expand_list(text, parse_amount).map(Self)
    }
}

/// Windows, for Model B.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WindowList(pub Vec<u64>);

impl FromStr for WindowList {
    type Err = ParseError;

    /// A window is written as a plain number of frames is, so it is expanded as one.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let amounts = expand_list(text, |text| match text.parse()? {
            Count(0) => Err(ParseError(format!(
                "`{text}` is a window of zero; a window is at least 1 reference"
            ))),
            Count(window) => Ok(FrameAmount::Frames(window)),
        })?;
        Ok(Self(amounts.into_iter().map(number_of).collect()))
    }
}

/// One amount of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemorySize(pub FrameAmount);

impl FromStr for MemorySize {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        parse_amount(text).map(Self)
    }
}

fn parse_amount(text: &str) -> Result<FrameAmount, ParseError> {
    let text = text.trim();
    let amount = if let Some(number) = text.strip_suffix('%') {
        scaled(number, FrameAmount::ONE_PERCENT).map(FrameAmount::Percent)
    } else if text.ends_with(['b', 'B']) {
        text.parse()
            .ok()
            .map(|ByteSize(bytes)| FrameAmount::Bytes(bytes))
    } else {
        text.parse()
            .ok()
            .map(|Count(frames)| FrameAmount::Frames(frames))
    };
    match amount {
        None => Err(ParseError(format!(
            "`{text}` is not a number of frames; write one such as 64, 10k, 10% or 64MiB"
        ))),
        Some(amount) if number_of(amount) == 0 => Err(ParseError(format!(
            "`{text}` is zero frames; a memory needs at least 1 frame"
        ))),
        Some(amount) => Ok(amount),
    }
}

/// An amount's number, in its own unit.
fn number_of(amount: FrameAmount) -> u64 {
    let (FrameAmount::Frames(number) | FrameAmount::Bytes(number) | FrameAmount::Percent(number)) =
        amount;
    number
}

fn in_unit_of(amount: FrameAmount, number: u64) -> FrameAmount {
    match amount {
        FrameAmount::Frames(_) => FrameAmount::Frames(number),
        FrameAmount::Bytes(_) => FrameAmount::Bytes(number),
        FrameAmount::Percent(_) => FrameAmount::Percent(number),
    }
}

type ParseAmount = fn(&str) -> Result<FrameAmount, ParseError>;

fn expand_list(text: &str, parse: ParseAmount) -> Result<Vec<FrameAmount>, ParseError> {
    let mut amounts = Vec::new();
    let items = text.split([',', ';']).map(str::trim);
    for item in items.filter(|item| !item.is_empty()) {
        if !amounts.is_empty() && looks_like_thousands(item) {
            return Err(ParseError(format!(
                "commas separate the values of a list, so `{item}` stands alone; write thousands \
                 as in 1000 or 1k"
            )));
        }
        if let Some((first, last)) = item.split_once('-')
            && parse(first).is_ok()
            && parse(last).is_ok()
        {
            return Err(ParseError(format!(
                "write the range `{item}` as {first}..{last}"
            )));
        }
        let Some((first, rest)) = item.split_once("..") else {
            amounts.push(parse(item)?);
            continue;
        };
        let range = SizeRange::parse(item, first, rest, parse)?;
        amounts.extend(range.amounts().take(MAX_RUNS + 1));
        if amounts.len() > MAX_RUNS {
            return Err(ParseError(format!(
                "`{text}` has more than the limit of {MAX_RUNS} sizes; use a step, as in 16..4096x2"
            )));
        }
    }
    if amounts.is_empty() {
        return Err(ParseError("the list is empty".to_owned()));
    }
    Ok(amounts)
}

/// True for the `024` of `1,024`.
fn looks_like_thousands(item: &str) -> bool {
    item.len() == 3 && item.starts_with('0') && item.bytes().all(|byte| byte.is_ascii_digit())
}

struct SizeRange {
    first: FrameAmount,
    /// In the unit of `first`.
    last: u64,
    step: RangeStep,
}

#[derive(Clone, Copy)]
enum RangeStep {
    Add(u64),
    Multiply(u64),
}

impl SizeRange {
    /// `item` is `first`, two dots and `rest`.
    fn parse(item: &str, first: &str, rest: &str, parse: ParseAmount) -> Result<Self, ParseError> {
        let invalid = |cause: &str| ParseError(format!("the range `{item}` {cause}"));
        let first = parse(first)?;
        let number_in_same_unit = |text| {
            let amount = parse(text)?;
            if discriminant(&amount) != discriminant(&first) {
                return Err(invalid("mixes units"));
            }
            Ok(number_of(amount))
        };
        let (last, step) = rest.split_at(rest.find(['x', 'X', '+']).unwrap_or(rest.len()));
        let last = number_in_same_unit(last.strip_prefix('=').unwrap_or(last))?;
        let step = match step.split_at_checked(1) {
            None if matches!(first, FrameAmount::Frames(_)) => RangeStep::Add(1),
            None => return Err(invalid("needs a step, as in 1MiB..64MiBx2 or 10%..50%+10%")),
            Some(("+", increment)) => RangeStep::Add(number_in_same_unit(increment)?),
            Some((_, factor)) => match factor.parse() {
                Ok(Count(factor)) if factor > 1 => RangeStep::Multiply(factor),
                _ => {
                    return Err(ParseError(format!(
                        "the factor of the range `{item}` must be a whole number above 1"
                    )));
                }
            },
        };
        if number_of(first) > last {
            return Err(invalid("is empty; write the smaller end first"));
        }
        Ok(Self { first, last, step })
    }

    fn amounts(&self) -> impl Iterator<Item = FrameAmount> {
        let next = |number: &u64| match self.step {
            RangeStep::Add(increment) => number.checked_add(increment),
            RangeStep::Multiply(factor) => number.checked_mul(factor),
        };
        std::iter::successors(Some(number_of(self.first)), next)
            .take_while(|&number| number <= self.last)
            .map(|number| in_unit_of(self.first, number))
    }
}

#[cfg(test)]
mod tests {
    use pagemata_base::Result;

    use super::*;

    /// On a trace of 299 pages of 4 KiB.
    fn frames(text: &str) -> Result<Vec<u64>> {
        let FrameList(amounts) = text.parse()?;
        amounts
            .into_iter()
            .map(|amount| amount.frames(4096, || Ok(299)))
            .collect()
    }

    #[test]
    fn every_form_gives_its_frames() {
        for (text, expected) in [
            ("64", &[64][..]),
            ("4, 2,3,", &[4, 2, 3]),
            ("2..5", &[2, 3, 4, 5]),
            ("16..100x2", &[16, 32, 64]),
            ("10..30+10,1k", &[10, 20, 30, 1000]),
            ("10%,100%,0.1%", &[29, 299, 1]),
            ("25%..50%+25%", &[74, 149]),
            ("64MiB,6KB", &[16_384, 1]),
            ("4KiB..16KiBx2", &[1, 2, 4]),
        ] {
            assert_eq!(frames(text).unwrap(), expected, "{text}");
        }
        assert_eq!("1..3,10k".parse(), Ok(WindowList(vec![1, 2, 3, 10_000])));
    }

    #[test]
    fn bad_lists_are_refused() {
        for text in [
            "", "0", "0%", "1,000", "1,024", "8..2", "1..8x1", "1..1G", "1..4MiB", "1%..5%",
            "1KiB", "5G", "2.5", "-3", "1..",
        ] {
            assert!(frames(text).is_err(), "{text}");
        }
        for text in ["0", "10%", "4KiB"] {
            assert!(text.parse::<WindowList>().is_err(), "{text}");
        }
    }
}
