//! Digits, eight at a time in one machine word. The first character is the word's lowest byte.

const ONES: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = 0x80 * ONES;

#[inline]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(
        *bytes[at..]
            .first_chunk()
            .expect("the caller leaves room for a word"),
    )
}

/// The high bit of each byte that lies in `low..=high`, both ASCII.
#[inline]
fn in_range(word: u64, low: u8, high: u8) -> u64 {
    let ascii = word & !HIGH_BITS;
    (ascii + u64::from(0x80 - low) * ONES)
        & !(ascii + u64::from(0x7f - high) * ONES)
        & !word
        & HIGH_BITS
}

/// One bit for each of the first 64 bytes, set where the byte is no decimal digit.
#[inline]
pub fn non_digits(block: &[u8; 64]) -> u64 {
    let flags = block.map(|byte| u8::from(!byte.is_ascii_digit()));
    let gather = |at| word_at(&flags, at).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    (0..8).fold(0, |mask, index| mask | gather(8 * index) << (8 * index))
}

/// The value of the first `digits` bytes, from 1 to 8, which are all decimal digits.
#[inline]
pub fn decimal(word: u64, digits: usize) -> u64 {
    let word = word << (64 - 8 * digits);
    let pairs = (word & (0x0f * ONES)).wrapping_mul(10 << 8 | 1) >> 8;
    let fours = (pairs & 0x00ff_00ff_00ff_00ff).wrapping_mul(100 << 16 | 1) >> 16;
    (fours & 0x0000_ffff_0000_ffff).wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The value of eight hexadecimal digits in either case, if that is what they are.
#[inline]
pub fn hexadecimal(word: u64) -> Option<u64> {
    let letters = in_range(word | (0x20 * ONES), b'a', b'f');
    if in_range(word, b'0', b'9') | letters != HIGH_BITS {
        return None;
    }
    let nibbles = ((word & (0x0f * ONES)) + (letters >> 7) * 9).swap_bytes();
    let pairs = (nibbles | nibbles >> 4) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs | pairs >> 8) & 0x0000_ffff_0000_ffff;
    Some((fours | fours >> 16) & 0xffff_ffff)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_in_every_position_agrees_with_the_standard_library() {
        for position in 0..8 {
            for byte in 0..=255 {
                let mut text = *b"9aF07c31";
                text[position] = byte;
                let expected = byte
                    .is_ascii_hexdigit()
                    .then(|| u64::from_str_radix(str::from_utf8(&text).unwrap(), 16));
                assert_eq!(hexadecimal(word_at(&text, 0)), expected.map(Result::unwrap));

                let mut block = [b'5'; 64];
                block[9 * position] = byte;
                assert_eq!(
                    non_digits(&block),
                    u64::from(!byte.is_ascii_digit()) << (9 * position)
                );
            }
            assert_eq!(
                decimal(word_at(b"98765432", 0), position + 1),
                "98765432"[..=position].parse::<u64>().unwrap()
            );
        }
    }
}
