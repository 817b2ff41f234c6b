//! The lists that `-n` and `-T` take.

use std::fmt;
use std::str::FromStr;

use super::quantity::{ByteSize, Count, scaled};

/// The most runs on one trace, and so the most sizes in a list.
pub const MAX_RUNS: usize = 100_000;
/// A percentage is kept in millionths.
const PERCENT: u64 = 1_000_000;

/// An amount of memory: one value of `-n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameAmount {
    Frames(u64),
    Bytes(u64),
    /// Of the distinct pages, in millionths of a percent.
    Percent(u64),
}

impl FrameAmount {
    /// The number of frames, rounded down. `distinct_pages` is called only for a percentage.
    pub fn frames(
        self,
        page_size: u64,
        distinct_pages: impl FnOnce() -> anyhow::Result<u64>,
    ) -> anyhow::Result<u64> {
        let frames = match self {
            Self::Frames(frames) => frames.into(),
            Self::Bytes(bytes) => (bytes / page_size).into(),
            Self::Percent(share) => (u128::from(distinct_pages()?) * u128::from(share)
                / u128::from(100 * PERCENT))
            .max(1),
        };
        anyhow::ensure!(
            frames > 0,
            "{self} is less than one page of {page_size} bytes; a memory needs at least 1 frame"
        );
        anyhow::ensure!(
            frames <= u32::MAX.into(),
            "{self} is more than the limit of {} frames",
            u32::MAX
        );
        Ok(frames as u64)
    }

    fn parts(self) -> (fn(u64) -> Self, u64, u8) {
        match self {
            Self::Frames(amount) => (Self::Frames, amount, 0),
            Self::Bytes(amount) => (Self::Bytes, amount, 1),
            Self::Percent(amount) => (Self::Percent, amount, 2),
        }
    }
}

impl FromStr for FrameAmount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let amount = match text.strip_suffix('%') {
            Some(number) => scaled(number, PERCENT).map(Self::Percent),
            None if text.ends_with(['b', 'B']) => {
                text.parse().ok().map(|ByteSize(bytes)| Self::Bytes(bytes))
            }
            None => text.parse().ok().map(|Count(frames)| Self::Frames(frames)),
        };
        match amount {
            None => Err(format!(
                "`{text}` is not a number of frames; write one such as 64, 10k, 10% or 64MiB"
            )),
            Some(amount) if amount.parts().1 == 0 => Err(format!(
                "`{text}` is zero frames; a memory needs at least 1 frame"
            )),
            Some(amount) => Ok(amount),
        }
    }
}

impl fmt::Display for FrameAmount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Frames(frames) => write!(f, "{frames}"),
            Self::Bytes(bytes) => write!(f, "{bytes}B"),
            Self::Percent(share) => write!(f, "{}%", share as f64 / PERCENT as f64),
        }
    }
}

/// The values of `-n`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FrameList(pub Vec<FrameAmount>);

impl FromStr for FrameList {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        expand(text, str::parse).map(Self)
    }
}

/// The values of `-T`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WindowList(pub Vec<u64>);

impl FromStr for WindowList {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let window = |text: &str| match text.parse()? {
            Count(0) => Err(format!(
                "`{text}` is a window of zero; a window is at least 1 reference"
            )),
            Count(window) => Ok(FrameAmount::Frames(window)),
        };
        Ok(Self(
            expand(text, window)?
                .into_iter()
                .map(|amount| amount.parts().1)
                .collect(),
        ))
    }
}

/// Expands a list of values and of ranges: `2..8`, `10..50+10` or `16..4096x2`.
fn expand(
    text: &str,
    value: impl Fn(&str) -> Result<FrameAmount, String>,
) -> Result<Vec<FrameAmount>, String> {
    let mut amounts = Vec::new();
    for item in text
        .split([',', ';'])
        .map(str::trim)
        .filter(|item| !item.is_empty())
    {
        if item.len() == 3
            && item.starts_with('0')
            && item.bytes().all(|byte| byte.is_ascii_digit())
            && !amounts.is_empty()
        {
            return Err(format!(
                "commas separate the values of a list, so `{item}` stands alone; write thousands as in 1000 or 1k"
            ));
        }
        let Some((first, rest)) = item.split_once("..") else {
            amounts.push(value(item)?);
            continue;
        };
        let (last, step) = rest.split_at(rest.find(['x', 'X', '+']).unwrap_or(rest.len()));
        let (make, first, unit) = value(first)?.parts();
        let in_unit = |text| match value(text)?.parts() {
            (_, amount, same) if same == unit => Ok(amount),
            _ => Err(format!("the range `{item}` mixes units")),
        };
        let last = in_unit(last.strip_prefix('=').unwrap_or(last))?;
        let (factor, increment) = match step.split_at_checked(1) {
            None if unit == 0 => (1, 1),
            None => {
                return Err(format!(
                    "the range `{item}` needs a step, as in 1MiB..64MiBx2 or 10%..50%+10%"
                ));
            }
            Some(("+", increment)) => (1, in_unit(increment)?),
            Some((_, factor)) => match factor.parse() {
                Ok(Count(factor)) if factor > 1 => (factor, 0),
                _ => {
                    return Err(format!(
                        "the factor of the range `{item}` must be a whole number above 1"
                    ));
                }
            },
        };
        if first > last {
            return Err(format!(
                "the range `{item}` is empty; write the smaller end first"
            ));
        }
        let steps = std::iter::successors(Some(first), |amount| {
            amount.checked_mul(factor)?.checked_add(increment)
        });
        amounts.extend(
            steps
                .take_while(|&amount| amount <= last)
                .take(MAX_RUNS + 1)
                .map(make),
        );
        if amounts.len() > MAX_RUNS {
            return Err(format!(
                "`{text}` has more than the limit of {MAX_RUNS} sizes; use a step, as in 16..4096x2"
            ));
        }
    }
    if amounts.is_empty() {
        Err("the list is empty".to_owned())
    } else {
        Ok(amounts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frames(text: &str) -> anyhow::Result<Vec<u64>> {
        let FrameList(amounts) = text.parse().map_err(anyhow::Error::msg)?;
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
