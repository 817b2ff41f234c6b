//! One run beside its baselines.

use pagemata_analysis::curve::{Curves, ExactPolicy, Interpolation, Point};
use pagemata_base::Result;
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
    /// True if the run or LRU misses less than the optimum. That can happen after a warm-up, since
    /// the optimum has the fewest misses over the whole string and not over a part of it.
    pub optimum_beaten: bool,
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
            optimum_beaten: false,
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

/// What all runs on one trace are held against.
pub(super) struct Yardstick<'a> {
    pub curves: &'a Curves,
    /// The counted references.
    pub references: u64,
    pub has_warmup: bool,
}

impl Yardstick<'_> {
    /// `optimum` is the run of `opt` with as many frames. A run of Model B has none, and is held
    /// against `vmin`.
    pub fn compare(
        &self,
        run: RunResult,
        own: Point,
        optimum: Option<Point>,
    ) -> Result<Comparison> {
        let own_misses = own.misses as f64;
        let baseline = |policy, model, Interpolation { misses, between }| Baseline {
            policy,
            misses,
            between: between.map(|point| CurvePoint::new(point, model, self.references)),
            change: (misses > 0.0).then(|| (own_misses - misses) / misses),
        };
        let from_curve = |policy: ExactPolicy| {
            let curve = self.curves.of(policy);
            let at_equal_memory = curve.at_memory(own.resident_sum);
            at_equal_memory.map(|found| baseline(policy.name(), curve.model(), found))
        };
        let lru = from_curve(ExactPolicy::Lru)?;
        let ws = from_curve(ExactPolicy::WorkingSet)?;
        let opt = match optimum {
            Some(point) => baseline("opt", Model::A, Interpolation::exactly(point)),
            None => from_curve(ExactPolicy::Vmin)?,
        };
        let has_gap = is_fewer(opt.misses, lru.misses);
        Ok(Comparison {
            run,
            gap_closed: has_gap.then(|| (lru.misses - own_misses) / (lru.misses - opt.misses)),
            optimum_beaten: self.has_warmup && is_fewer(own_misses.min(lru.misses), opt.misses),
            baselines: Some(Baselines { lru, ws, opt }),
        })
    }
}

/// A tiny difference is only the rounding of two interpolations.
fn is_fewer(misses: f64, others: f64) -> bool {
    others - misses > 1e-9 * others
}
