//! One policy's curve on one trace.

use std::num::NonZero;

use pagemata_analysis::curve::{Curve, Point};
use pagemata_engine::{ModelName, PluginFile};
use pagemata_replay::TraceSize;
use pagemata_sdk::Model;
use serde::Serialize;

use crate::results::{CurvePoint, Params, RunResult, Series, Status};

/// A coarse trace is true to its program only from about so many frames up.
const LEAST_COARSE_FRAMES: u128 = 256;

#[derive(Debug, Serialize)]
pub struct CurveResult {
    pub trace: String,
    pub policy: String,
    pub params: Params,
    pub model: Option<ModelName>,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// True if the curve comes from one pass, and so is known at every size.
    pub exact: bool,
    /// The counted references.
    pub references: u64,
    pub distinct_pages: u64,
    /// The pages that were freed. None if the trace has frees, and they were ignored.
    pub frees: Option<u64>,
    /// For a trace of addresses, the bytes in a page and so in a frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page_bytes: Option<u64>,
    /// For a coarse trace, the instructions in a quantum.
    pub quantum: Option<NonZero<u64>>,
    pub points: Vec<CurvePoint>,
    pub knee: Option<CurvePoint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_miss_rate: Option<f64>,
    /// The smallest size that misses no more often than `target_miss_rate`.
    pub target: Option<CurvePoint>,
    pub label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plugin: Option<PluginFile>,
    /// The same curve, for plots. None if it failed.
    #[serde(skip)]
    pub series: Option<Series>,
}

impl CurveResult {
    /// A curve with no points yet. `run` names the policy, and has the error if it failed.
    pub(super) fn new(run: RunResult, counted: TraceSize, target_miss_rate: Option<f64>) -> Self {
        Self {
            trace: run.trace,
            policy: run.policy,
            params: run.params,
            model: run.model,
            status: if run.error.is_some() {
                Status::Failed
            } else {
                Status::Ok
            },
            error: run.error,
            exact: false,
            references: counted.references,
            distinct_pages: counted.distinct_pages,
            frees: None,
            page_bytes: None,
            quantum: None,
            points: Vec::new(),
            knee: None,
            target_miss_rate,
            target: None,
            label: run.label,
            plugin: run.plugin,
            series: None,
        }
    }

    /// Fills it in from an exact curve, at `sizes`, or with None at every size where the misses
    /// change.
    pub(super) fn fill_from_curve(&mut self, curve: &dyn Curve, sizes: Option<&[u64]>) {
        let points = match sizes {
            Some(sizes) => sizes.iter().map(|&size| curve.at(size)).collect(),
            None => every_change(curve),
        };
        let target = curve.first(&|point| self.meets_target(point));
        let knee = curve.knee(knee_floor(self.quantum, self.references));
        self.fill(curve.model(), points, Some(knee), target);
        self.exact = true;
        let mut series = Series::of_curve(&self.label, curve, self.references);
        // Every change would be too many points to mark on a plot.
        if sizes.is_some() {
            series.points.clone_from(&self.points);
        }
        self.series = Some(series);
    }

    /// Fills it in from runs.
    pub(super) fn fill_from_runs(&mut self, model: Model, points: Vec<Point>) {
        let knee = Point::knee_among(&points, knee_floor(self.quantum, self.references));
        let good_enough = points
            .iter()
            .copied()
            .filter(|&point| self.meets_target(point));
        let target = good_enough.min_by_key(|point| point.size);
        self.fill(model, points, knee, target);
        self.series = Some(Series::of_points(&self.label, self.points.clone()));
    }

    fn meets_target(&self, point: Point) -> bool {
        let miss_rate = point.misses as f64 / self.references as f64;
        self.target_miss_rate
            .is_some_and(|target| miss_rate <= target)
    }

    fn fill(
        &mut self,
        model: Model,
        points: Vec<Point>,
        knee: Option<Point>,
        target: Option<Point>,
    ) {
        let references = self.references;
        let publish = |point| CurvePoint::new(point, model, references);
        self.points = points.into_iter().map(publish).collect();
        self.knee = knee.map(publish);
        self.target = target.map(publish);
        mark_anomalies(&mut self.points);
    }
}

/// The least `resident_sum` of a knee. A coarse trace lacks the repeats that hit in a small memory,
/// so its knee would otherwise be at one frame.
pub(super) fn knee_floor(quantum: Option<NonZero<u64>>, references: u64) -> u128 {
    match quantum {
        Some(_) => LEAST_COARSE_FRAMES * u128::from(references),
        None => 0,
    }
}

fn every_change(curve: &dyn Curve) -> Vec<Point> {
    let drops = curve.drops().into_iter().filter(|&size| size > 1);
    std::iter::once(1)
        .chain(drops)
        .map(|size| curve.at(size))
        .collect()
}

/// The points stay in the order in which the user gave their sizes.
fn mark_anomalies(points: &mut [CurvePoint]) {
    let mut by_size: Vec<_> = points.iter_mut().collect();
    by_size.sort_by_key(|point| point.size.value());
    let mut fewest = u64::MAX;
    for point in by_size {
        fewest = fewest.min(point.misses);
        point.anomaly = Some(point.misses > fewest);
    }
}
