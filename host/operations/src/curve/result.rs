//! One policy's curve on one trace.

use std::num::NonZero;

use pagemata_analysis::curve::{Curve, KneeSearch, Point};
use pagemata_base::Result;
use pagemata_engine::{ModelName, PluginFile};
use pagemata_replay::TraceSize;
use pagemata_sdk::Model;
use serde::Serialize;

use super::sample::least_frames;
use crate::results::{CurvePoint, Params, PointList, RowStore, RunResult, Series, Status};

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
    /// True if the curve comes from one pass over every page, and so is known at every size.
    pub exact: bool,
    /// The share of the pages that were sampled. If there is one, every figure but `references` is
    /// an estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample: Option<f64>,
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
    pub points: PointList,
    /// None if the curve has no knee, or none was [sought](Self::seeks_knee).
    pub knee: Option<CurvePoint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_miss_rate: Option<f64>,
    /// The smallest size that misses no more often than `target_miss_rate`.
    pub target: Option<CurvePoint>,
    pub label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plugin: Option<PluginFile>,
    /// The prefetcher, as `--prefetch` would name it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prefetch: Option<String>,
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
            sample: None,
            references: counted.references,
            distinct_pages: counted.distinct_pages,
            frees: None,
            page_bytes: None,
            quantum: None,
            points: PointList::default(),
            knee: None,
            target_miss_rate,
            target: None,
            label: run.label,
            plugin: run.plugin,
            prefetch: run.prefetch,
            series: None,
        }
    }

    /// Fills it in from a curve that is known at every size.
    pub(super) fn fill_from_curve(&mut self, curve: &dyn Curve, wanted: Wanted) -> Result<()> {
        let model = curve.model();
        let mut series = Series::of_curve(&self.series_label(), curve, self.references)?;
        let least_size = self.sample.map_or(1, least_frames);
        series.line.retain(|point| point.size.value() >= least_size);
        match wanted {
            Wanted::Sizes(sizes) => {
                let points: Result<Vec<_>> = sizes.iter().map(|&size| curve.at(size)).collect();
                self.points = PointList::of_points(&points?, model, self.references);
                series.points = self.points.iter().collect::<Result<_, _>>()?;
            }
            // These would be too many points to mark on a plot.
            Wanted::EveryChange(store) => {
                self.points = PointList::of_every_change(curve, self.references, store)?;
            }
        }
        let knee = knee_search(self.quantum, self.references).on(curve)?;
        let target = curve.first(&|point| self.meets_target(point))?;
        self.mark(model, knee, target);
        self.exact = self.sample.is_none();
        self.series = Some(series);
        Ok(())
    }

    /// Fills it in from runs.
    pub(super) fn fill_from_runs(&mut self, model: Model, points: &[Point]) -> Result<()> {
        let knee = knee_search(self.quantum, self.references).among(points)?;
        let good_enough = points
            .iter()
            .copied()
            .filter(|&point| self.meets_target(point));
        let target = good_enough.min_by_key(|point| point.size);
        self.mark(model, knee, target);
        self.points = PointList::of_points(points, model, self.references);
        let marked = self.points.iter().collect::<Result<_, _>>()?;
        self.series = Some(Series::of_points(&self.series_label(), marked));
        Ok(())
    }

    /// Fills it in with what runs at these sizes would give, so that it is the same whether or not
    /// they were made. Only the line for plots is finer.
    pub(super) fn fill_as_from_runs(&mut self, curve: &dyn Curve, sizes: &[u64]) -> Result<()> {
        let points: Result<Vec<_>> = sizes.iter().map(|&size| curve.at(size)).collect();
        self.fill_from_runs(curve.model(), &points?)?;
        if let Some(series) = &mut self.series {
            series.line = Series::of_curve(&series.label, curve, self.references)?.line;
        }
        Ok(())
    }

    /// The knee depends on the smallest sizes, which a sample that leaves pages out cannot tell.
    pub fn seeks_knee(&self) -> bool {
        self.sample.is_none_or(|rate| rate == 1.0)
    }

    fn series_label(&self) -> String {
        match self.sample {
            Some(_) => format!("{} (estimated)", self.label),
            None => self.label.clone(),
        }
    }

    fn meets_target(&self, point: Point) -> bool {
        let miss_rate = point.misses as f64 / self.references as f64;
        self.target_miss_rate
            .is_some_and(|target| miss_rate <= target)
    }

    fn mark(&mut self, model: Model, knee: Option<Point>, target: Option<Point>) {
        let publish = |point| CurvePoint::new(point, model, self.references);
        self.knee = knee.filter(|_| self.seeks_knee()).map(publish);
        self.target = target.map(publish);
    }
}

/// Which points of an exact curve are given.
pub(super) enum Wanted<'a> {
    Sizes(&'a [u64]),
    EveryChange(&'a RowStore),
}

/// A coarse trace lacks the repeats that hit in a small memory, so its knee is not sought there.
pub(super) fn knee_search(quantum: Option<NonZero<u64>>, references: u64) -> KneeSearch {
    let least_frames = quantum.map_or(0, |_| LEAST_COARSE_FRAMES);
    KneeSearch {
        references,
        least_resident_sum: least_frames * u128::from(references),
    }
}
