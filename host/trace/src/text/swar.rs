//! Parses digits eight at a time in one machine word, which is known as SIMD within a register
//! (SWAR). The first character is the word's lowest byte.

/// Multiplying a byte by this repeats it in every byte of a word.
const ONES: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = 0x80 * ONES;

/// The little-endian word that starts at `bytes[at]`.
#[inline]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    let word = bytes[at..]
        .first_chunk()
        .expect("the caller leaves room for a word");
    u64::from_le_bytes(*word)
}

/// Sets the high bit of each byte that lies in `low..=high`. Both bounds must be ASCII.
#[inline]
fn in_range(word: u64, low: u8, high: u8) -> u64 {
    // With the high bits cleared, no sum carries into the next byte.
    let low_bits = word & !HIGH_BITS;
    let reaches_low = low_bits + u64::from(0x80 - low) * ONES;
    let passes_high = low_bits + u64::from(0x7f - high) * ONES;
    let is_ascii = !word;
    reaches_low & !passes_high & is_ascii & HIGH_BITS
}

/// A mask with one bit for each byte of `block`, which is set if the byte is no decimal digit.
#[inline]
pub fn non_digits(block: &[u8; 64]) -> u64 {
    // Multiplying by this gathers the lowest bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags = block.map(|byte| u8::from(!byte.is_ascii_digit()));
    let mut mask = 0;
    for index in 0..8 {
        let eight_bits = word_at(&flags, 8 * index).wrapping_mul(GATHER) >> 56;
        mask |= eight_bits << (8 * index);
    }
    mask
}

/// The value of the first `digits` bytes. There must be from 1 to 8, and all decimal digits.
#[inline]
pub fn decimal(word: u64, digits: usize) -> u64 {
    // The shift drops the bytes after the number, and puts zeros before it.
    let word = word << (64 - 8 * digits);
    // Each step joins neighbouring groups of digits.
    let pairs = (word & (0x0f * ONES)).wrapping_mul(10 << 8 | 1) >> 8;
    let fours = (pairs & 0x00ff_00ff_00ff_00ff).wrapping_mul(100 << 16 | 1) >> 16;
    (fours & 0x0000_ffff_0000_ffff).wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The value of eight hexadecimal digits in either case, if that is what the bytes are.
#[inline]
pub fn hexadecimal(word: u64) -> Option<u64> {
    let lower_case = word | (0x20 * ONES);
    let letters = in_range(lower_case, b'a', b'f');
    if in_range(word, b'0', b'9') | letters != HIGH_BITS {
        return None;
    }
    // The low four bits of `a` are 1, so a letter's value is those bits plus 9.
    let nibbles = ((word & (0x0f * ONES)) + (letters >> 7) * 9).swap_bytes();
    let pairs = (nibbles | nibbles >> 4) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs | pairs >> 8) & 0x0000_ffff_0000_ffff;
    Some((fours | fours >> 16) & 0xffff_ffff)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hexadecimal_agrees_with_the_standard_library_on_every_byte_in_every_position() {
        for position in 0..8 {
            for byte in 0..=255 {
                let mut text = *b"9aF07c31";
                text[position] = byte;
                let expected = if byte.is_ascii_hexdigit() {
                    let text = str::from_utf8(&text).unwrap();
                    Some(u64::from_str_radix(text, 16).unwrap())
                } else {
                    None
                };
                assert_eq!(hexadecimal(word_at(&text, 0)), expected);
            }
        }
    }

    #[test]
    fn every_non_digit_is_found_in_every_position() {
        for position in 0..64 {
            for byte in 0..=255 {
                let mut block = [b'5'; 64];
                block[position] = byte;
                let expected = u64::from(!byte.is_ascii_digit()) << position;
                assert_eq!(non_digits(&block), expected);
            }
        }
    }

    #[test]
    fn decimal_agrees_with_the_standard_library_at_every_length() {
        let text = "98765432";
        for digits in 1..=8 {
            let expected: u64 = text[..digits].parse().unwrap();
            assert_eq!(decimal(word_at(text.as_bytes(), 0), digits), expected);
        }
    }
}
