//! Random numbers that no library update can change. Only PCG's raw output is taken from a library,
//! and it is shaped here.

use pagemata_base::split_mix;
use rand_core::Rng;
use rand_pcg::Pcg64;

pub struct Random(Pcg64);

impl Random {
    /// Streams with the same seed are independent.
    pub fn new(seed: u64, stream: u64) -> Self {
        let high = scatter(seed);
        let low = scatter(seed ^ scatter(stream));
        let state = (u128::from(high) << 64) | u128::from(low);
        Self(Pcg64::new(state, stream.into()))
    }

    /// Draws uniformly from `0..bound`, without bias, by Lemire's method: multiply, and reject.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.0.next_u64()) * u128::from(bound);
            let low = product as u64;
            // The threshold is 2^64 mod `bound`. The first test nearly always spares its division.
            if low >= bound || low >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }

    /// Draws uniformly from [0, 1), using the 53 bits that a double holds.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }
}

/// Spreads numbers over 64 bits. No two give one result.
#[inline]
pub fn scatter(number: u64) -> u64 {
    split_mix(number, 0)
}
