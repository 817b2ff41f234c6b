//! Whole numbers as traces write them.

use std::collections::BTreeSet;

use crate::error::RecordError;
use crate::text::quote::quote;

/// The value of `text`, if it is digits in `radix` and nothing else, and fits in 64 bits.
#[inline]
pub fn digits(text: &[u8], radix: u32) -> Option<u64> {
    if text.is_empty() {
        return None;
    }
    let mut value: u64 = 0;
    for &byte in text {
        let digit = char::from(byte).to_digit(radix)?;
        value = value.checked_mul(radix.into())?.checked_add(digit.into())?;
    }
    Some(value)
}

/// The value of a whole number in decimal, even if it is written as a float.
#[inline]
pub fn decimal(text: &[u8]) -> Option<u64> {
    digits(text, 10).or_else(|| whole_float(text))
}

/// The value of a float such as `12.0`, `12.` or `1.200000e+01`, if it is sure to stand for that
/// one whole number.
///
/// `1.2E+11` does not, since a spreadsheet has rounded its digits away. Nor does a number that a
/// double cannot hold, nor `12.000`, which in much of the world is twelve thousand.
#[inline(never)]
fn whole_float(text: &[u8]) -> Option<u64> {
    if let [digit @ b'0'..=b'9', b'e' | b'E', b'+', b'0', b'0'] = *text {
        return Some((digit - b'0').into());
    }
    // R writes a round number so.
    if let [
        digit @ b'1'..=b'9',
        b'e',
        b'+',
        b'0',
        exponent @ b'0'..=b'9',
    ] = *text
    {
        return Some(u64::from(digit - b'0') * 10_u64.pow((exponent - b'0').into()));
    }
    let point = text.iter().position(|&byte| byte == b'.')?;
    let whole = digits(&text[..point], 10)?;
    let after_point = &text[point + 1..];
    let (fraction, exponent) = match after_point.iter().position(|byte| b"eE".contains(byte)) {
        Some(index) => {
            let exponent = &after_point[index + 1..];
            let exponent = exponent.strip_prefix(b"+").unwrap_or(exponent);
            (&after_point[..index], digits(exponent, 10)?)
        }
        None if after_point.len() == 3 => return None,
        None => (after_point, 0),
    };
    let (moved, rest) = fraction.split_at_checked(exponent.try_into().ok()?)?;
    if rest.iter().any(|&digit| digit != b'0') {
        return None;
    }
    let mut value = whole;
    for &digit in moved {
        let digit = char::from(digit).to_digit(10)?;
        value = value.checked_mul(10)?.checked_add(digit.into())?;
    }
    (value < 1 << f64::MANTISSA_DIGITS).then_some(value)
}

/// The value without its sign, if `text` is a negative whole number in decimal.
#[inline]
pub fn negative(text: &[u8]) -> Option<u64> {
    decimal(text.strip_prefix(b"-")?)
}

/// What follows `0x`, if the text starts so.
#[inline]
pub fn after_0x(text: &[u8]) -> Option<&[u8]> {
    match text {
        [b'0', b'x' | b'X', rest @ ..] => Some(rest),
        _ => None,
    }
}

/// The value of a number in `radix`, or in hexadecimal after `0x`.
#[inline]
pub fn parse(text: &[u8], radix: u32) -> Option<u64> {
    match after_0x(text) {
        Some(rest) => digits(rest, 16).or_else(|| hexadecimal_literal(rest)),
        None if radix == 10 => decimal(text),
        None if radix == 2 => digits(text.strip_prefix(b"0b").unwrap_or(text), 2),
        None => digits(text, radix),
    }
}

/// The value of digits as a program's source has them, such as `7fff_8c68` or `7fff8c68L`.
#[inline(never)]
fn hexadecimal_literal(text: &[u8]) -> Option<u64> {
    let text = text.strip_suffix(b"L").unwrap_or(text);
    let groups: Vec<_> = text.split(|&byte| byte == b'_').collect();
    let is_grouped = groups[1..].iter().all(|group| matches!(group.len(), 4 | 8));
    digits(&groups.concat(), 16).filter(|_| is_grouped)
}

/// Parses a record's field as [`parse`] does. An error calls the number `what`, such as "a size".
#[inline]
pub fn field(text: &[u8], radix: u32, what: &str) -> Result<u64, RecordError> {
    parse(text, radix).ok_or_else(|| field_error(text, radix, what))
}

/// Parses a [`field`] that counts units of `unit` bytes, and gives it in bytes.
#[inline]
pub fn in_bytes(text: &[u8], radix: u32, unit: u64, what: &str) -> Result<u64, RecordError> {
    field(text, radix, what)?.checked_mul(unit).ok_or_else(|| {
        let text = quote(text);
        RecordError(format!("{text} units of {unit} bytes lie past 2^64 bytes"))
    })
}

#[cold]
fn field_error(text: &[u8], radix: u32, what: &str) -> RecordError {
    if text.is_empty() {
        return RecordError(format!("{what} is missing"));
    }
    let radix = if after_0x(text).is_some() { 16 } else { radix };
    let body = after_0x(text).unwrap_or(text);
    let is_all_digits = body.iter().all(|&byte| char::from(byte).is_digit(radix));
    if is_all_digits && !body.is_empty() {
        let text = quote(text);
        RecordError(format!("{text} is past the limit of 64 bits for {what}"))
    } else if radix == 10 && is_bare_hexadecimal(text) {
        RecordError::is_not(text, &format!("{what} in decimal"))
    } else if radix < 10 {
        RecordError::is_not(text, &format!("{what} in base {radix}"))
    } else {
        RecordError::is_not(text, what)
    }
}

/// True if a person would call `text` a number, even one that is no page: `-3`, `1.5`, `1.2E+11` or
/// `1'234`.
pub fn looks_numeric(text: &[u8]) -> bool {
    let Ok(string) = str::from_utf8(text) else {
        return false;
    };
    if after_0x(text).is_some() {
        return true;
    }
    // `1e5` is more likely a hexadecimal number or a name, and `10_2` a name.
    if (is_bare_hexadecimal(text) && string.contains(['e', 'E'])) || string.contains('_') {
        return false;
    }
    let groups_digits = |mark: char| matches!(mark, ',' | '\'' | '’') || mark.is_whitespace();
    let plain = string.replace(groups_digits, "").replace('−', "-");
    // Rust parses `inf` and `nan` too, which are names here.
    plain.parse::<f64>().is_ok() && text.iter().any(u8::is_ascii_digit)
}

/// True if `text` could be a number with commas between its thousands, such as `12,345`.
pub fn is_grouped(text: &[u8]) -> bool {
    let is_decimal = |group: &[u8]| digits(group, 10).is_some();
    let mut groups = text.split(|&byte| byte == b',');
    let first = groups.next().unwrap_or_default();
    first.len() <= 3
        && is_decimal(first)
        && groups.all(|group| group.len() == 3 && is_decimal(group))
}

/// True if `text` could be a 64-bit number in hexadecimal with no `0x`.
pub fn is_bare_hexadecimal(text: &[u8]) -> bool {
    (1..=16).contains(&text.len()) && text.iter().all(u8::is_ascii_hexdigit)
}

/// True if `text` is written as only a hexadecimal number would be: with `0x`, or with a letter.
pub fn shows_hexadecimal(text: &[u8]) -> bool {
    after_0x(text).is_some()
        || (is_bare_hexadecimal(text) && text.iter().any(u8::is_ascii_alphabetic))
}

pub fn is_zero_padded(text: &[u8]) -> bool {
    matches!(text, [b'0', b'0'..=b'9', ..])
}

/// A power of two that divides all of `numbers`, if chance is no likely cause of that. Page numbers
/// have none, and addresses often do.
pub fn common_alignment(numbers: impl Iterator<Item = u64>) -> Option<u64> {
    /// Chance aligns so many bits once in a million times.
    const CONVINCING_BITS: usize = 20;
    let distinct: BTreeSet<u64> = numbers.filter(|&number| number != 0).collect();
    let bits = distinct
        .iter()
        .map(|number| number.trailing_zeros())
        .min()?;
    let is_convincing = bits >= 2 && bits as usize * distinct.len() >= CONVINCING_BITS;
    (is_convincing && distinct.len() > 1).then(|| 1 << bits)
}

/// The length of `u64::MAX` in decimal, and a sign.
const MAX_DIGITS: usize = 21;

/// A number written out, without an allocation.
pub struct Digits {
    /// The digits are `text[start..]`.
    text: [u8; MAX_DIGITS],
    start: usize,
}

impl Digits {
    #[inline]
    pub fn decimal(value: u64) -> Self {
        Self::in_radix::<10>(value)
    }

    /// `size` in decimal, behind a minus sign.
    pub fn negative(size: u64) -> Self {
        let mut digits = Self::decimal(size);
        digits.start -= 1;
        digits.text[digits.start] = b'-';
        digits
    }

    #[inline]
    pub fn hexadecimal(value: u64) -> Self {
        Self::in_radix::<16>(value)
    }

    #[inline(always)]
    fn in_radix<const RADIX: u64>(mut value: u64) -> Self {
        let mut text = [0; MAX_DIGITS];
        let mut start = MAX_DIGITS;
        loop {
            start -= 1;
            text[start] = b"0123456789abcdef"[(value % RADIX) as usize];
            value /= RADIX;
            if value == 0 {
                return Self { text, start };
            }
        }
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.text[self.start..]
    }
}
