//! What can be read off a curve on which, as the size grows, misses never rise and memory never
//! falls.

use pagemata_base::Result;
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

/// The curve of a policy with inclusion. A large one is partly on disk, so reading it can fail.
pub trait Curve {
    fn model(&self) -> Model;

    fn at(&self, size: u64) -> Result<Point>;

    /// The size from which the curve no longer changes.
    fn end(&self) -> u64;

    /// Shows `visit` the sizes that miss less than the one before, in order.
    fn visit_drops(&self, visit: &mut dyn FnMut(u64) -> Result<()>) -> Result<()>;

    /// The smallest size that is enough, where every larger one is too.
    fn first(&self, is_enough: &dyn Fn(Point) -> bool) -> Result<Option<Point>> {
        let mut too_small = 0;
        let mut enough = self.at(self.end())?;
        if !is_enough(enough) {
            return Ok(None);
        }
        while too_small + 1 < enough.size {
            let middle = self.at(too_small.midpoint(enough.size))?;
            if is_enough(middle) {
                enough = middle;
            } else {
                too_small = middle.size;
            }
        }
        Ok(Some(enough))
    }

    /// The misses at the memory of a run with this [`Point::resident_sum`].
    fn at_memory(&self, resident_sum: u128) -> Result<Interpolation> {
        let Some(above) = self.first(&|point| point.resident_sum >= resident_sum)? else {
            return Ok(Interpolation::exactly(self.at(self.end())?));
        };
        if above.resident_sum == resident_sum || above.size == 1 {
            return Ok(Interpolation::exactly(above));
        }
        let below = self.at(above.size - 1)?;
        let memory_step = above.resident_sum - below.resident_sum;
        let share = (resident_sum - below.resident_sum) as f64 / memory_step as f64;
        Ok(Interpolation {
            misses: below.misses as f64 - share * (below.misses - above.misses) as f64,
            between: [below, above],
        })
    }
}
