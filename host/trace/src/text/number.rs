//! Whole numbers as traces write them.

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

/// The value of a decimal number.
///
/// Data frames write 12 as `12.0`, which is taken while a double holds it exactly. `12.000` is not
/// taken, since in much of the world it is twelve thousand.
#[inline]
pub fn decimal(text: &[u8]) -> Option<u64> {
    if let Some(value) = digits(text, 10) {
        return Some(value);
    }
    let ([whole @ .., b'.', b'0'] | [whole @ .., b'.', b'0', b'0']) = text else {
        return None;
    };
    digits(whole, 10).filter(|&value| value < 1 << f64::MANTISSA_DIGITS)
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
        Some(rest) => digits(rest, 16),
        None if radix == 10 => decimal(text),
        None => digits(text, radix),
    }
}

/// Parses a record's field as [`parse`] does. An error calls the number `what`, such as "a size".
#[inline]
pub fn field(text: &[u8], radix: u32, what: &str) -> Result<u64, RecordError> {
    parse(text, radix).ok_or_else(|| field_error(text, radix, what))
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

/// The length of `u64::MAX` in decimal.
const MAX_DIGITS: usize = 20;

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
