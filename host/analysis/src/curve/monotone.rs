//! What can be read off a curve on which, as the size grows, misses never rise and memory never
//! falls.

use pagemata_engine::Tally;
use pagemata_sdk::Model;

/// What a run at one size comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    /// The frames or the window.
    pub size: u64,
    pub misses: u64,
    /// The sum of the state's length over the counted steps.
    pub resident_sum: u128,
}

impl Point {
    pub fn of_run(size: u64, tally: &Tally) -> Self {
        Self {
            size,
            misses: tally.misses(),
            resident_sum: tally.resident_sum,
        }
    }

    /// The knee is the point with the least of this: the smallest size that has the most references
    /// between misses for each frame of mean memory.
    fn knee_rank(&self) -> (u128, u64) {
        let space_time = self.resident_sum.saturating_mul(self.misses.into());
        (space_time, self.size)
    }

    /// The knee of the points that have at least this much memory, or of all if none has.
    pub fn knee_among(points: &[Self], least_resident_sum: u128) -> Option<Self> {
        let is_too_small = |point: &Self| point.resident_sum < least_resident_sum;
        let rank = |point: &Self| (is_too_small(point), point.knee_rank());
        points.iter().copied().min_by_key(rank)
    }
}

/// A curve's misses at a mean memory, by a straight line between two neighbouring points.
#[derive(Clone, Copy, Debug)]
pub struct Interpolation {
    pub misses: f64,
    /// They are the same point where the curve has one at that memory, and past its end.
    pub between: [Point; 2],
}

impl Interpolation {
    pub fn exactly(point: Point) -> Self {
        Self {
            misses: point.misses as f64,
            between: [point, point],
        }
    }
}

/// The curve of a policy with inclusion.
pub trait Curve {
    fn model(&self) -> Model;

    fn at(&self, size: u64) -> Point;

    /// The size from which the curve no longer changes.
    fn end(&self) -> u64;

    /// The sizes that miss less than the one before, in order.
    fn drops(&self) -> Vec<u64>;

    /// The smallest size that is enough, where every larger one is too.
    fn first(&self, is_enough: &dyn Fn(Point) -> bool) -> Option<Point> {
        let mut too_small = 0;
        let mut enough = self.at(self.end());
        if !is_enough(enough) {
            return None;
        }
        while too_small + 1 < enough.size {
            let middle = self.at(too_small.midpoint(enough.size));
            if is_enough(middle) {
                enough = middle;
            } else {
                too_small = middle.size;
            }
        }
        Some(enough)
    }

    /// What [`Point::knee_among`] would give for all sizes, by branch and bound.
    fn knee(&self, least_resident_sum: u128) -> Point {
        let large_enough = self.first(&|point| point.resident_sum >= least_resident_sum);
        let first = large_enough.unwrap_or_else(|| self.at(1));
        let last = self.at(self.end());
        let mut best = std::cmp::min_by_key(first, last, Point::knee_rank);
        let mut ranges = vec![(first, last)];
        while let Some((low, high)) = ranges.pop() {
            // No size between them has less memory than `low`, or fewer misses than `high`.
            let bound = Point {
                misses: high.misses,
                ..low
            };
            if low.size + 1 < high.size
                && low.misses > high.misses
                && bound.knee_rank() < best.knee_rank()
            {
                let middle = self.at(low.size.midpoint(high.size));
                best = std::cmp::min_by_key(best, middle, Point::knee_rank);
                ranges.push((middle, high));
                ranges.push((low, middle));
            }
        }
        best
    }

    /// The misses at the memory of a run with this [`Point::resident_sum`].
    fn at_memory(&self, resident_sum: u128) -> Interpolation {
        let Some(above) = self.first(&|point| point.resident_sum >= resident_sum) else {
            return Interpolation::exactly(self.at(self.end()));
        };
        if above.resident_sum == resident_sum || above.size == 1 {
            return Interpolation::exactly(above);
        }
        let below = self.at(above.size - 1);
        let memory_step = above.resident_sum - below.resident_sum;
        let share = (resident_sum - below.resident_sum) as f64 / memory_step as f64;
        Interpolation {
            misses: below.misses as f64 - share * (below.misses - above.misses) as f64,
            between: [below, above],
        }
    }
}
