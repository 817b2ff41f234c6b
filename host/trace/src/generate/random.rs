//! Random numbers that no library update can change: PCG's raw output, and our own ways to shape it.

use rand_core::Rng;
use rand_pcg::Pcg64;

pub struct Random(Pcg64);

impl Random {
    /// Streams with the same seed are independent.
    pub fn new(seed: u64, stream: u64) -> Self {
        let state = u128::from(scatter(seed)) << 64 | u128::from(scatter(seed ^ scatter(stream)));
        Self(Pcg64::new(state, stream.into()))
    }

    /// Uniform in `0..bound`, without bias, by Lemire's multiply and reject.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.0.next_u64()) * u128::from(bound);
            if product as u64 >= bound || product as u64 >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }

    /// Uniform in [0, 1).
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }
}

/// SplitMix64's output function. Each step can be undone, so no two numbers meet.
#[inline]
pub fn scatter(number: u64) -> u64 {
    let mixed = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}
