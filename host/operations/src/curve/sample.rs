//! Estimates a trace's curves from a sample of its pages, by miniature simulation (Waldspurger et
//! al., ATC 2017): a share of the pages, in that share of the frames, has about that share of the
//! misses.

use pagemata_analysis::curve::{Curve, Point};
use pagemata_base::Result;
use pagemata_base::text::{counted, grouped, percent};
use pagemata_engine::{Plan, Size};
use pagemata_replay::{Input, TraceSize};
use pagemata_sdk::Model;

use crate::results::RunResult;

/// A miniature with fewer frames is a poor likeness of a larger memory.
const LEAST_MINIATURE_FRAMES: u64 = 100;
/// By chance alone, the number of pages in a sample of this size is off by about 3%.
const LEAST_SAMPLED_PAGES: u64 = 1000;

/// The smallest size that is not too small for a rate.
pub(super) fn least_frames(rate: f64) -> u64 {
    if rate == 1.0 {
        return 1;
    }
    (LEAST_MINIATURE_FRAMES as f64 / rate).round() as u64
}

/// How a sample stands to its trace.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// The share of the pages: above 0, and at most 1.
    rate: f64,
    /// The counted references of the whole trace, and those of the sample.
    references: u64,
    sampled_references: u64,
    sampled_pages: u64,
}

impl Sample {
    /// Reads the trace, and gives an input that holds the sample alone.
    pub fn take(whole: Input, rate: f64) -> Result<(Input, Self)> {
        let (input, references) = whole.into_sample(rate)?;
        let size = input.size().expect("the sample has been read");
        let sample = Self {
            rate,
            references,
            sampled_references: size.references - input.excerpt().warmup,
            sampled_pages: size.distinct_pages,
        };
        Ok((input, sample))
    }

    /// The whole trace's counted references, which are exact, and an estimate of its pages.
    pub fn trace_size(self) -> TraceSize {
        TraceSize {
            references: self.references,
            distinct_pages: self.scale_up(self.sampled_pages),
        }
    }

    /// What a count in the sample stands for in the whole trace.
    pub fn scale_up(self, count: u64) -> u64 {
        (count as f64 / self.rate).round() as u64
    }

    fn miniature_frames(self, frames: u64) -> u64 {
        ((frames as f64 * self.rate).round() as u64).max(1)
    }

    /// The run on the sample that stands for a run on the whole trace.
    pub fn miniature(self, plan: &Plan) -> Plan {
        plan.policy.at(self.miniature_frames(plan.size.value()))
    }

    /// The point at `frames`, from that of its miniature.
    ///
    /// The misses are scaled by the rate, and not by the sample's share of the references. That
    /// share swings with the few hottest pages, which hardly ever miss. This is the correction that
    /// the SHARDS paper calls SHARDS-adj.
    pub fn estimate(self, frames: u64, miniature: Point) -> Point {
        let references = u128::from(self.references);
        let over_whole_trace =
            miniature.resident_sum * references / u128::from(self.sampled_references);
        let resident_sum = (over_whole_trace as f64 / self.rate).round() as u128;
        Point {
            size: frames,
            misses: self.scale_up(miniature.misses).min(self.references),
            resident_sum: resident_sum.min(u128::from(frames) * references),
        }
    }

    /// `smallest_frames` is the smallest size that the results have.
    pub fn warn_if_too_small(self, trace: &str, smallest_frames: Option<u64>) {
        let rate = percent(self.rate);
        if self.sampled_pages < LEAST_SAMPLED_PAGES && self.rate < 1.0 {
            tracing::warn!(
                "{trace}: a sample of {rate} has only {}, and with fewer than {} every estimate \
                 may be far off; raise --sample, or leave it out",
                counted(self.sampled_pages, "page"),
                grouped(LEAST_SAMPLED_PAGES)
            );
        }
        let least_frames = least_frames(self.rate);
        if let Some(frames) = smallest_frames.filter(|&frames| frames < least_frames) {
            tracing::warn!(
                "{trace}: sizes under {} frames, such as n={frames}, are too small for a \
                 sample of {rate}, and their estimates may be far off; raise --sample, or leave \
                 it out",
                grouped(least_frames)
            );
        }
    }

    /// A run's error and warnings name the frames and the times of the miniature, so they have to
    /// say so. `size` is the one that the miniature stands for.
    pub fn explain_messages(self, mut run: RunResult, size: Size) -> RunResult {
        let rate = percent(self.rate);
        for message in run.error.iter_mut().chain(&mut run.warnings) {
            message.insert_str(
                0,
                &format!("in the miniature of {size} on a sample of {rate}, "),
            );
        }
        run
    }
}

/// The whole trace's curve, as estimated from the exact curve of its sample.
pub(super) struct EstimatedCurve<'a> {
    pub sample: Sample,
    pub of_sample: Box<dyn Curve + 'a>,
}

impl Curve for EstimatedCurve<'_> {
    fn model(&self) -> Model {
        self.of_sample.model()
    }

    fn at(&self, frames: u64) -> Result<Point> {
        let miniature = self.of_sample.at(self.sample.miniature_frames(frames))?;
        Ok(self.sample.estimate(frames, miniature))
    }

    fn end(&self) -> u64 {
        self.sample.scale_up(self.of_sample.end())
    }

    fn visit_drops(&self, visit: &mut dyn FnMut(u64) -> Result<()>) -> Result<()> {
        self.of_sample
            .visit_drops(&mut |frames| visit(self.sample.scale_up(frames)))
    }
}
