//! The curve of a policy whose state at each size is the top of one stack.

use pagemata_base::{Claim, Result};
use pagemata_sdk::Model;

use super::bin_list::Bin;
use super::distribution::Distribution;
use super::histogram::Histogram;
use super::holes::{FreeFrames, Holes};
use super::monotone::{Curve, Point};

/// What a pass has seen of a stack.
pub struct StackHistory {
    /// Those of the counted references, but for first loads.
    pub distances: Histogram,
    /// For each time that the stack grew by one, the counted steps before then.
    pub growths: Vec<u64>,
    pub holes: Holes,
    pub counted_steps: u64,
}

pub struct StackCurve {
    distances: Distribution,
    /// The height of the stack, holes included, over the counted steps.
    heights: Distribution,
    free_frames: FreeFrames,
    /// For `free_frames`.
    _claim: Claim,
}

impl StackCurve {
    /// `claim` is the pass's.
    pub fn new(history: StackHistory, mut claim: Claim) -> Result<Self> {
        let starts = history.growths;
        let ends = starts.iter().skip(1).chain([&history.counted_steps]);
        let mut heights = Distribution::new(claim.budget());
        for (height, (start, end)) in (1..).zip(starts.iter().zip(ends)) {
            heights.push(Bin {
                value: height,
                count: end - start,
            })?;
        }
        drop(starts);
        let free_frames = history.holes.finish(history.counted_steps);
        claim.set(free_frames.footprint());
        Ok(Self {
            heights,
            distances: history.distances.finish()?,
            free_frames,
            _claim: claim,
        })
    }
}

impl Curve for &StackCurve {
    fn model(&self) -> Model {
        Model::A
    }

    fn at(&self, frames: u64) -> Result<Point> {
        let steps = self.heights.count();
        Ok(Point {
            size: frames,
            misses: steps - self.distances.up_to(frames)?.count,
            resident_sum: self.heights.capped_sum(frames)? - self.free_frames.sum_at(frames),
        })
    }

    /// The most pages that were live at one time. Without frees, these are the distinct pages.
    fn end(&self) -> u64 {
        self.heights.greatest().unwrap_or(0)
    }

    fn visit_drops(&self, visit: &mut dyn FnMut(u64) -> Result<()>) -> Result<()> {
        self.distances.visit_values(visit)
    }
}
