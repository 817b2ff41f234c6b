//! Counts, sizes, times and rates as users write them.

use std::num::NonZero;
use std::str::FromStr;
use std::time::Duration;

use pagemata_base::ParseError;

/// The largest count or size. A sum of a few of them still fits 64 bits.
const MAX: u128 = 1_000_000_000_000_000_000;

/// `number`, which may have a fraction and underscores, times `unit`. None unless that is a whole
/// number.
pub(crate) fn scaled(number: &str, unit: u64) -> Option<u64> {
    let number = number.trim().replace('_', "");
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    let digits = format!("{whole}{fraction}");
    // `1.000` is a thousand to some readers and one to others.
    let is_ambiguous = unit == 1 && !fraction.is_empty();
    if is_ambiguous || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let product = digits.parse::<u128>().ok()?.checked_mul(unit.into())?;
    let divisor = 10u128.checked_pow(fraction.len() as u32)?;
    let value = product / divisor;
    (product % divisor == 0 && value <= MAX).then_some(value as u64)
}

/// A number, and its unit in lower case.
fn split_unit(text: &str) -> (&str, String) {
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    (number, unit.to_ascii_lowercase())
}

/// `number` with a prefix such as `k`, each step of which multiplies by `base`.
fn with_prefix(number: &str, prefix: &str, base: u64) -> Option<u64> {
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|&known| known == prefix)?;
    scaled(number, base.pow(power as u32))
}

/// A number of things, in which `k` is 1000.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count(pub u64);

impl Count {
    pub(crate) fn non_zero(self) -> Option<NonZero<u64>> {
        NonZero::new(self.0)
    }

    pub fn get(self) -> u64 {
        self.0
    }
}

impl FromStr for Count {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let (number, prefix) = split_unit(text);
        match with_prefix(number, &prefix, 1000) {
            Some(count) => Ok(Self(count)),
            None => Err(ParseError(format!(
                "`{text}` is not a count; write a whole number up to 10^18, such as 500, 10k or 1M"
            ))),
        }
    }
}

/// A number of bytes, in which `k` is 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteSize(pub u64);

impl ByteSize {
    pub fn get(self) -> u64 {
        self.0
    }
}

impl FromStr for ByteSize {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let (number, unit) = split_unit(text);
        let prefix = match unit.strip_suffix("ib") {
            Some(prefix) if !prefix.is_empty() => prefix,
            _ => unit.strip_suffix('b').unwrap_or(&unit),
        };
        match with_prefix(number, prefix, 1024) {
            Some(bytes) if bytes > 0 => Ok(Self(bytes)),
            _ => Err(ParseError(format!(
                "`{text}` is not a size; write a whole number of bytes above 0, such as 4096, 4k \
                 or 2MiB"
            ))),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seconds(pub Duration);

impl FromStr for Seconds {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let number = text.trim().trim_end_matches('s').trim();
        match number.parse().map(Duration::try_from_secs_f64) {
            Ok(Ok(duration)) => Ok(Self(duration)),
            _ => Err(ParseError(format!(
                "`{text}` is not a number of seconds, such as 10 or 0.5"
            ))),
        }
    }
}

/// A miss rate, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate(pub f64);

impl FromStr for Rate {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match fraction(text) {
            Some(rate @ 0.0..=1.0) => Ok(Self(rate)),
            _ => Err(ParseError(
                "a miss rate is a fraction from 0 to 1, or a percentage such as 5%".to_owned(),
            )),
        }
    }
}

/// The share of a trace's pages that are sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SampleRate(pub f64);

impl FromStr for SampleRate {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match fraction(text) {
            Some(rate @ 1e-6..=1.0) => Ok(Self(rate)),
            _ => Err(ParseError(
                "a sample is from 0.0001% to 100% of the pages, and is written as 1% or 0.01"
                    .to_owned(),
            )),
        }
    }
}

/// Reads `0.05` or `5%`.
fn fraction(text: &str) -> Option<f64> {
    let text = text.trim();
    match text.strip_suffix('%') {
        // As an exponent, a percentage is rounded once, and so equals the fraction it stands for.
        Some(percent) => format!("{}e-2", percent.trim()).parse().ok(),
        None => text.parse().ok(),
    }
}

/// What it costs to write a page, where a load costs 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WriteCost(pub f64);

impl FromStr for WriteCost {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.trim().parse::<f64>() {
            // The range has -0 in it.
            Ok(cost @ 0.0..=1e6) => Ok(Self(cost.abs())),
            _ => Err(ParseError(
                "the cost of writing a page is a number of loads from 0 to 1000000, such as 2.5"
                    .to_owned(),
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn k_is_a_thousand_in_counts_and_1024_in_sizes() {
        for (text, count) in [
            ("0", 0),
            ("010", 10),
            ("10k", 10_000),
            ("1M", 1_000_000),
            ("1.5 K", 1500),
            ("1_000", 1000),
        ] {
            assert_eq!(text.parse(), Ok(Count(count)));
        }
        for (text, size) in [
            ("4096", 4096),
            ("4k", 4096),
            ("4KB", 4096),
            ("2MiB", 2 << 20),
            ("0.5 gib", 1 << 29),
            ("7B", 7),
        ] {
            assert_eq!(text.parse(), Ok(ByteSize(size)));
        }
    }

    #[test]
    fn nothing_is_guessed() {
        for text in [
            "",
            "k",
            "-1",
            "+1",
            "1.5",
            "1.000",
            "1,000",
            "1e3",
            "0x10",
            "4KiB",
            "99999999999999999999",
            "٣",
        ] {
            assert!(text.parse::<Count>().is_err(), "{text}");
        }
        for text in ["0", "4iB", "4 pages"] {
            assert!(text.parse::<ByteSize>().is_err(), "{text}");
        }
        for text in ["-1", "nan", "inf"] {
            assert!(text.parse::<Seconds>().is_err(), "{text}");
        }
    }
}
