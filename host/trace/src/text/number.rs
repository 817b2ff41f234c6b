//! Whole numbers as traces write them.

use super::quote;

/// Digits in `radix` and nothing else, if they fit in 64 bits.
#[inline]
pub fn digits(text: &[u8], radix: u32) -> Option<u64> {
    let push = |value: u64, &byte| {
        value
            .checked_mul(radix.into())?
            .checked_add(char::to_digit(char::from(byte), radix)?.into())
    };
    text.iter().try_fold(0, push).filter(|_| !text.is_empty())
}

/// A decimal number. Data frames write 12 as `12.0`, which is taken while a double holds it exactly; `12.000` is not,
/// since in much of the world it is twelve thousand.
#[inline]
pub fn decimal(text: &[u8]) -> Option<u64> {
    digits(text, 10).or_else(|| {
        let whole = text
            .strip_suffix(b".0")
            .or_else(|| text.strip_suffix(b".00"))?;
        digits(whole, 10).filter(|&value| value < 1 << 53)
    })
}

/// What follows `0x`, if the text starts so.
#[inline]
pub fn after_0x(text: &[u8]) -> Option<&[u8]> {
    match text {
        [b'0', b'x' | b'X', rest @ ..] => Some(rest),
        _ => None,
    }
}

/// A number in `radix`, or in hexadecimal after `0x`.
#[inline]
pub fn parse(text: &[u8], radix: u32) -> Option<u64> {
    match after_0x(text) {
        Some(rest) => digits(rest, 16),
        None if radix == 10 => decimal(text),
        None => digits(text, radix),
    }
}

/// As [`parse`], with an error that calls the number `what`, such as "a size".
#[inline]
pub fn field(text: &[u8], radix: u32, what: &str) -> Result<u64, String> {
    parse(text, radix).ok_or_else(|| complaint(text, radix, what))
}

#[cold]
fn complaint(text: &[u8], radix: u32, what: &str) -> String {
    let (body, radix) = after_0x(text).map_or((text, radix), |rest| (rest, 16));
    if text.is_empty() {
        format!("{what} is missing")
    } else if !body.is_empty() && body.iter().all(|&byte| char::from(byte).is_digit(radix)) {
        format!("{} is past the limit of 64 bits for {what}", quote(text))
    } else if radix == 10 && is_bare_hexadecimal(text) {
        format!("{} is not {what} in decimal", quote(text))
    } else {
        format!("{} is not {what}", quote(text))
    }
}

/// Whether a person would call it a number, even one that is no page: `-3`, `1.5`, `1.2E+11`, `1'234`.
pub fn looks_numeric(text: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(text) else {
        return false;
    };
    let is_grouping = |c: char| matches!(c, ',' | '\'' | '’' | '_') || c.is_whitespace();
    let plain: String = text
        .chars()
        .filter(|&c| !is_grouping(c))
        .map(|c| if c == '−' { '-' } else { c })
        .collect();
    let is_float = plain.parse::<f64>().is_ok() && plain.contains(|c: char| c.is_ascii_digit());
    // `1e5` is more likely a hexadecimal number or a name, and so is `10_2`.
    let is_name =
        (is_bare_hexadecimal(text.as_bytes()) && plain.contains(['e', 'E'])) || text.contains('_');
    (is_float && !is_name) || after_0x(text.as_bytes()).is_some()
}

/// Whether it could be a 64-bit number in hexadecimal with no `0x`.
pub fn is_bare_hexadecimal(text: &[u8]) -> bool {
    (1..=16).contains(&text.len()) && text.iter().all(u8::is_ascii_hexdigit)
}

/// Whether it is written as only a hexadecimal number would be: with `0x`, or with a letter.
pub fn shows_hexadecimal(text: &[u8]) -> bool {
    after_0x(text).is_some()
        || (is_bare_hexadecimal(text) && text.iter().any(u8::is_ascii_alphabetic))
}

pub fn is_zero_padded(text: &[u8]) -> bool {
    matches!(text, [b'0', b'0'..=b'9', ..])
}

/// A number's digits, without an allocation.
pub struct Digits {
    text: [u8; 20],
    start: usize,
}

impl Digits {
    #[inline]
    pub fn of(value: u64) -> Self {
        Self::in_radix::<10>(value)
    }

    /// `RADIX` is from 10 to 16.
    #[inline]
    pub fn in_radix<const RADIX: u64>(mut value: u64) -> Self {
        let (mut text, mut start) = ([0; 20], 20);
        while start == 20 || value > 0 {
            start -= 1;
            text[start] = b"0123456789abcdef"[(value % RADIX) as usize];
            value /= RADIX;
        }
        Self { text, start }
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.text[self.start..]
    }
}
