//! Zipf's distribution in constant time and memory, by rejection-inversion (Hörmann and Derflinger,
//! 1996).
//!
//! A point is drawn under the curve x^-s by inverting its integral, and rounded to a rank k. The
//! curve is convex, so the strip around k has an area of at least k^-s. The point is kept if it
//! falls in the last k^-s of that area.

use pagemata_base::ParseError;

use crate::generate::random::Random;

pub struct Zipf {
    ranks: f64,
    exponent: f64,
    /// The range of the integral that points are drawn from.
    low: f64,
    high: f64,
    /// A point no further than this below its rank is always kept, which spares the exact test.
    squeeze: f64,
}

impl Zipf {
    /// Beyond this, a double is too coarse to give each rank its share.
    pub const MAX_RANKS: u64 = 1 << 40;
    const MAX_EXPONENT: f64 = 10.0;

    pub fn new(ranks: u64, exponent: f64) -> Result<Self, ParseError> {
        if !(0.0..=Self::MAX_EXPONENT).contains(&exponent) {
            return Err(ParseError(format!(
                "--exponent must be from 0 to {}, not {exponent}",
                Self::MAX_EXPONENT
            )));
        }
        // The bounds are computed by methods that need only the exponent.
        let curve = Self {
            ranks: ranks as f64,
            exponent,
            low: 0.0,
            high: 0.0,
            squeeze: 0.0,
        };
        Ok(Self {
            low: curve.threshold(1.0),
            high: curve.integral(curve.ranks + 0.5),
            squeeze: 2.0 - curve.inverse(curve.threshold(2.0)),
            ..curve
        })
    }

    /// The area under the curve from 1 to `x`.
    fn integral(&self, x: f64) -> f64 {
        let power = 1.0 - self.exponent;
        if power == 0.0 {
            libm::log(x)
        } else {
            libm::expm1(power * libm::log(x)) / power
        }
    }

    /// The x at which the integral reaches `area`.
    fn inverse(&self, area: f64) -> f64 {
        let power = 1.0 - self.exponent;
        let log_x = if power == 0.0 {
            area
        } else {
            libm::log1p((power * area).max(-1.0)) / power
        };
        libm::exp(log_x)
    }

    /// The least area that is kept for `rank`.
    fn threshold(&self, rank: f64) -> f64 {
        self.integral(rank + 0.5) - libm::exp(-self.exponent * libm::log(rank))
    }

    /// Draws a rank, counted from 1.
    #[inline]
    pub fn draw(&self, random: &mut Random) -> u64 {
        loop {
            let area = self.low + random.fraction() * (self.high - self.low);
            let x = self.inverse(area);
            let rank = (x + 0.5).clamp(1.0, self.ranks) as u64;
            if rank as f64 - x <= self.squeeze || area >= self.threshold(rank as f64) {
                return rank;
            }
        }
    }
}
