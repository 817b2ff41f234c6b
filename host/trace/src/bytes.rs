//! Takes fields of a fixed width from binary data.

/// Takes the first `N` of `bytes`, if there are so many.
#[inline]
pub fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*taken)
}
