//! Tests many items at once, and gathers the answers in a word.

#![allow(unsafe_code)]

/// The items whose flags [`pack`] takes at a time.
const GROUP_LEN: usize = 16;

/// A bit for each item, from the lowest, that is set if the item passes the test. There are 16, 32,
/// 48 or 64 items.
#[inline(always)]
pub fn bit_mask<T: Copy, const N: usize>(items: &[T; N], test: impl Fn(T) -> bool) -> u64 {
    const { assert!(N.is_multiple_of(GROUP_LEN) && N <= 64) };
    let mut flags = [0; N];
    for index in 0..N {
        flags[index] = if test(items[index]) { u8::MAX } else { 0 };
    }
    let mut mask = 0;
    for (index, &group) in flags.as_chunks().0.iter().enumerate() {
        mask |= u64::from(pack(group)) << (index * GROUP_LEN);
    }
    mask
}

/// The top bit of each flag.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn pack(flags: [u8; GROUP_LEN]) -> u16 {
    // SAFETY: The instruction is of SSE2, which every x86-64 processor has.
    unsafe { std::arch::x86_64::_mm_movemask_epi8(bytemuck::cast(flags)) as u16 }
}

#[cfg(not(target_arch = "x86_64"))]
use pack_portably as pack;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn pack_portably(flags: [u8; GROUP_LEN]) -> u16 {
    const TOP_BITS: u64 = 0x8080_8080_8080_8080;
    /// A product with it has the top bits of all eight bytes in its top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let pack_word = |word: u64| ((word & TOP_BITS).wrapping_mul(GATHER) >> 56) as u8;
    let flags = u128::from_le_bytes(flags);
    u16::from_le_bytes([pack_word(flags as u64), pack_word((flags >> 64) as u64)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_of_packing_give_back_every_mask() {
        for mask in 0..=u16::MAX {
            let flags = std::array::from_fn(|bit| u8::MAX * (mask >> bit & 1) as u8);
            assert_eq!(pack(flags), mask);
            assert_eq!(pack_portably(flags), mask);
        }
    }
}
