//! One run beside its baselines.

use pagemata_analysis::curve::{Curves, ExactPolicy, Interpolation, Point};
use pagemata_sdk::Model;
use serde::Serialize;

use crate::results::{Changes, CurvePoint, RunResult};

#[derive(Debug, Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub run: RunResult,
    /// None if the run failed.
    pub baselines: Option<Baselines>,
    /// The share of the way from LRU's misses to the optimum's. None if those two are equal.
    pub gap_closed: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Baselines {
    pub lru: Baseline,
    pub ws: Baseline,
    pub opt: Baseline,
}

#[derive(Clone, Debug, Serialize)]
pub struct Baseline {
    pub policy: &'static str,
    /// The baseline's misses at the run's mean memory.
    pub misses: f64,
    /// The two points of its curve that `misses` is read off between.
    pub between: [CurvePoint; 2],
    /// The run's misses over the baseline's, less 1. None if the baseline has no misses.
    pub change: Option<f64>,
}

impl Comparison {
    pub(super) fn of_failure(run: RunResult) -> Self {
        Self {
            run,
            baselines: None,
            gap_closed: None,
        }
    }

    /// `optimum` is the run of `opt` with as many frames. A run of Model B has none, and is held
    /// against `vmin`. `references` is the number of counted ones.
    pub(super) fn new(
        run: RunResult,
        own: Point,
        optimum: Option<Point>,
        curves: &Curves,
        references: u64,
    ) -> Self {
        let own_misses = own.misses as f64;
        let baseline = |policy, model, Interpolation { misses, between }| Baseline {
            policy,
            misses,
            between: between.map(|point| CurvePoint::new(point, model, references)),
            change: (misses > 0.0).then(|| (own_misses - misses) / misses),
        };
        let from_curve = |policy: ExactPolicy| {
            let curve = curves.of(policy);
            baseline(
                policy.name(),
                curve.model(),
                curve.at_memory(own.resident_sum),
            )
        };
        let lru = from_curve(ExactPolicy::Lru);
        let ws = from_curve(ExactPolicy::WorkingSet);
        let opt = match optimum {
            Some(point) => baseline("opt", Model::A, Interpolation::exactly(point)),
            None => from_curve(ExactPolicy::Vmin),
        };
        let gap = lru.misses - opt.misses;
        // A smaller gap is only the rounding of the two interpolations.
        let has_gap = gap > 1e-9 * lru.misses;
        Self {
            run,
            gap_closed: has_gap.then(|| (lru.misses - own_misses) / gap),
            baselines: Some(Baselines { lru, ws, opt }),
        }
    }

    pub(super) fn changes(&self) -> Option<Changes> {
        let baselines = self.baselines.as_ref()?;
        Some(Changes {
            from_lru: baselines.lru.change,
            from_working_set: baselines.ws.change,
            gap_closed: self.gap_closed,
        })
    }
}
