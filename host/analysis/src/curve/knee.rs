//! The knee of a curve: the size up to which more memory pays, and past which it pays less.
//!
//! It is the point with the most references between misses for each frame of mean memory. But that
//! measure credits a single frame with one reference even if every reference misses. Where it picks
//! such a point, only the gain over the smallest size is counted instead. The point that is best by
//! that is a knee if it saves at least half of the misses that any size saves.

use std::cmp::min_by_key;

use pagemata_base::Result;

use super::monotone::{Curve, Point};

/// What is least at the knee. It never falls as memory or misses rise.
#[derive(Clone, Copy)]
enum Cost {
    /// Misses times memory.
    SpaceTime,
    /// The same, over the misses that are saved of so many.
    PerMissSaved { of: u64 },
}

impl Cost {
    /// Of equal costs, the smaller size comes first.
    fn rank(self, point: &Point) -> (u128, u64) {
        /// It keeps a quotient's fraction.
        const SCALE: u128 = 1 << 16;
        let space_time = point.resident_sum.saturating_mul(point.misses.into());
        let cost = match self {
            Self::SpaceTime => space_time,
            Self::PerMissSaved { of } => {
                let saved = of.saturating_sub(point.misses);
                let scaled = space_time.saturating_mul(SCALE);
                scaled.checked_div(saved.into()).unwrap_or(u128::MAX)
            }
        };
        (cost, point.size)
    }
}

pub struct KneeSearch {
    /// The counted references.
    pub references: u64,
    /// Points with a smaller [`Point::resident_sum`] are passed over, unless all are.
    pub least_resident_sum: u128,
}

impl KneeSearch {
    /// The knee among some points. None if they have none.
    pub fn among(&self, points: &[Point]) -> Result<Option<Point>> {
        let mut candidates = points.to_vec();
        if points.iter().any(|&point| self.is_large_enough(point)) {
            candidates.retain(|&point| self.is_large_enough(point));
        }
        let Some(&smallest) = candidates.iter().min_by_key(|point| point.size) else {
            return Ok(None);
        };
        let best_by = |rank: &dyn Fn(&Point) -> (u128, u64)| {
            let others = candidates.iter().copied();
            others.fold(smallest, |best, other| min_by_key(best, other, rank))
        };
        let fewest_misses = best_by(&|point| (point.misses.into(), point.size)).misses;
        self.choose(smallest, fewest_misses, |cost| {
            Ok(best_by(&|point| cost.rank(point)))
        })
    }

    /// What [`among`](Self::among) would give for all sizes of a curve.
    pub fn on(&self, curve: &dyn Curve) -> Result<Option<Point>> {
        let smallest = match curve.first(&|point| self.is_large_enough(point))? {
            Some(point) => point,
            None => curve.at(1)?,
        };
        let largest = curve.at(curve.end())?;
        self.choose(smallest, largest.misses, |cost| {
            cheapest_between(curve, smallest, largest, cost)
        })
    }

    fn is_large_enough(&self, point: Point) -> bool {
        point.resident_sum >= self.least_resident_sum
    }

    fn choose(
        &self,
        smallest: Point,
        fewest_misses: u64,
        cheapest: impl Fn(Cost) -> Result<Point>,
    ) -> Result<Option<Point>> {
        let best = cheapest(Cost::SpaceTime)?;
        if best.size > 1 && best.misses < self.references {
            return Ok(Some(best));
        }
        let best = cheapest(Cost::PerMissSaved {
            of: smallest.misses,
        })?;
        let saved = smallest.misses.saturating_sub(best.misses);
        let most_saved = smallest.misses - fewest_misses;
        Ok((saved > 0 && 2 * saved >= most_saved).then_some(best))
    }
}

/// By branch and bound.
fn cheapest_between(curve: &dyn Curve, first: Point, last: Point, cost: Cost) -> Result<Point> {
    let rank = |point: &Point| cost.rank(point);
    let mut best = min_by_key(first, last, rank);
    let mut ranges = vec![(first, last)];
    while let Some((low, high)) = ranges.pop() {
        // No size between them has less memory than `low`, or fewer misses than `high`.
        let bound = Point {
            misses: high.misses,
            ..low
        };
        if low.size + 1 < high.size && low.misses > high.misses && rank(&bound) < rank(&best) {
            let middle = curve.at(low.size.midpoint(high.size))?;
            best = min_by_key(best, middle, rank);
            ranges.push((middle, high));
            ranges.push((low, middle));
        }
    }
    Ok(best)
}

/// The smallest size that saves half of the misses that any size saves.
pub fn halfway_point(curve: &dyn Curve) -> Result<Point> {
    let largest = curve.at(curve.end())?;
    let halfway = curve.at(1)?.misses.midpoint(largest.misses);
    let found = curve.first(&|point| point.misses <= halfway)?;
    Ok(found.unwrap_or(largest))
}
