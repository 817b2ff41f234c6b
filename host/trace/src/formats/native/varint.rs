//! Numbers of seven bits a byte, lowest first, and strings that open with their length.

/// This bit is set in every byte of a number but its last.
const MORE: u8 = 0x80;

#[inline]
pub fn for_each_byte(mut value: u64, mut put_byte: impl FnMut(u8)) {
    while value >= MORE.into() {
        put_byte(value as u8 | MORE);
        value >>= 7;
    }
    put_byte(value as u8);
}

pub fn put(bytes: &mut Vec<u8>, value: u64) {
    for_each_byte(value, |byte| bytes.push(byte));
}

/// Returns None if the bytes run out, or if the number does not fit in 64 bits.
#[inline]
pub fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let &byte = bytes.split_off_first()?;
        value |= u64::from(byte & !MORE) << shift;
        if byte < MORE {
            // The tenth byte has room for only one bit.
            let fits = shift < 63 || byte < 2;
            return fits.then_some(value);
        }
    }
    None
}

/// Turns small differences of either sign into small numbers.
#[inline]
pub fn zigzag(difference: i64) -> u64 {
    ((difference << 1) ^ (difference >> 63)) as u64
}

#[inline]
pub fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

pub fn put_string(bytes: &mut Vec<u8>, string: &[u8]) {
    put(bytes, string.len() as u64);
    bytes.extend_from_slice(string);
}

pub fn take_string<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take(bytes)?).ok()?;
    bytes.split_off(..length)
}
