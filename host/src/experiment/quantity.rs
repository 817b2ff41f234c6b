//! Counts, sizes and times as users write them.

use std::str::FromStr;
use std::time::Duration;

/// The largest count or size. A sum of a few of them still fits 64 bits.
const MAX: u128 = 1_000_000_000_000_000_000;

/// `number`, which may have a fraction and underscores, times `unit`. None unless that is a whole number.
pub(super) fn scaled(number: &str, unit: u64) -> Option<u64> {
    let number = number.trim().replace('_', "");
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    let digits = format!("{whole}{fraction}");
    // `1.000` is a thousand to some readers and one to others.
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) || (unit == 1 && !fraction.is_empty()) {
        return None;
    }
    let product = digits.parse::<u128>().ok()?.checked_mul(unit.into())?;
    let divisor = 10u128.checked_pow(fraction.len() as u32)?;
    (product % divisor == 0 && product / divisor <= MAX).then_some((product / divisor) as u64)
}

/// A number, and its unit in lower case.
fn split_unit(text: &str) -> (&str, String) {
    let (number, unit) = text.trim().split_at(
        text.trim()
            .find(char::is_alphabetic)
            .unwrap_or(text.trim().len()),
    );
    (number, unit.to_ascii_lowercase())
}

fn power(prefix: &str) -> Option<u32> {
    ["", "k", "m", "g", "t"]
        .iter()
        .position(|&known| known == prefix)
        .map(|power| power as u32)
}

/// A number of things, in which `k` is 1000.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count(pub u64);

impl FromStr for Count {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (number, unit) = split_unit(text);
        let count = power(&unit).and_then(|power| scaled(number, 1000u64.pow(power)));
        count.map(Self).ok_or_else(|| {
            format!(
                "`{text}` is not a count; write a whole number up to 10^18, such as 500, 10k or 1M"
            )
        })
    }
}

/// A number of bytes, in which `k` is 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteSize(pub u64);

impl FromStr for ByteSize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (number, unit) = split_unit(text);
        let prefix = unit
            .strip_suffix("ib")
            .filter(|prefix| !prefix.is_empty())
            .or(unit.strip_suffix('b'))
            .unwrap_or(&unit);
        let size = power(prefix)
            .and_then(|power| scaled(number, 1024u64.pow(power)))
            .filter(|&size| size > 0);
        size.map(Self).ok_or_else(|| {
            format!("`{text}` is not a size; write a whole number of bytes above 0, such as 4096, 4k or 2MiB")
        })
    }
}

/// The bytes in a page: a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PageSize(pub u64);

impl FromStr for PageSize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let ByteSize(size) = text.parse()?;
        size.is_power_of_two().then_some(Self(size)).ok_or_else(|| {
            format!("a page size is a power of two, such as 4KiB, and `{text}` is not")
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seconds(pub Duration);

impl FromStr for Seconds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let seconds = text
            .trim()
            .trim_end_matches('s')
            .trim()
            .parse()
            .ok()
            .and_then(|it| Duration::try_from_secs_f64(it).ok());
        seconds
            .map(Self)
            .ok_or_else(|| format!("`{text}` is not a number of seconds, such as 10 or 0.5"))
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
        for text in ["0", "3000", "4iB", "4 pages"] {
            assert!(text.parse::<PageSize>().is_err(), "{text}");
        }
        for text in ["-1", "nan", "inf"] {
            assert!(text.parse::<Seconds>().is_err(), "{text}");
        }
    }
}
