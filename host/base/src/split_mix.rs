//! SplitMix64, as a fixed hash. Generated traces and samples of pages rest on it, so any change to
//! it changes figures that users have published.

/// The number at `index` in the sequence that SplitMix64 gives from `seed`. Each step can be
/// undone, so at one index no two seeds give the same number.
#[inline]
pub fn split_mix(seed: u64, index: u32) -> u64 {
    const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;
    let offset = (u64::from(index) + 1).wrapping_mul(GOLDEN_GAMMA);
    let mut bits = seed.wrapping_add(offset);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
