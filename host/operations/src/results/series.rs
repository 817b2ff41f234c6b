//! One policy's misses against its memory, finely enough to plot.

use pagemata_analysis::curve::Curve;
use pagemata_base::Result;
use serde::Serialize;

use super::curve_point::CurvePoint;
use super::run_result::RunResult;

/// An exact curve's line is drawn in so many segments.
const LINE_SEGMENTS: u32 = 160;

#[derive(Clone, Debug, Serialize)]
pub struct Series {
    pub label: String,
    /// True for one that the others are held against.
    pub is_baseline: bool,
    /// The points that are among the operation's results.
    pub points: Vec<CurvePoint>,
    /// Finer points, for an exact curve.
    pub line: Vec<CurvePoint>,
}

impl Series {
    pub(crate) fn of_points(label: &str, mut points: Vec<CurvePoint>) -> Self {
        points.sort_by_key(|point| point.size.value());
        Self {
            label: label.to_owned(),
            is_baseline: false,
            points,
            line: Vec::new(),
        }
    }

    /// One for each policy that has figures.
    pub fn of_runs<'a>(runs: impl Iterator<Item = &'a RunResult>) -> Vec<Self> {
        let labelled_point = |run| Some((Self::label_of(run), CurvePoint::of_run(run)?));
        let points: Vec<_> = runs.filter_map(labelled_point).collect();
        let mut series = Vec::new();
        for of_policy in points.chunk_by(|(label, _), (other, _)| label == other) {
            let points = of_policy.iter().map(|(_, point)| point.clone()).collect();
            series.push(Self::of_points(&of_policy[0].0, points));
        }
        series
    }

    /// A line through sizes that are evenly spaced in ratio.
    pub(crate) fn of_curve(label: &str, curve: &dyn Curve, references: u64) -> Result<Self> {
        let size_at = |segment| {
            let share = f64::from(segment) / f64::from(LINE_SEGMENTS);
            (curve.end() as f64).powf(share).round() as u64
        };
        let mut sizes: Vec<_> = (0..=LINE_SEGMENTS).map(size_at).collect();
        sizes.dedup();
        let mut line = Vec::new();
        for size in sizes {
            line.push(CurvePoint::new(curve.at(size)?, curve.model(), references));
        }
        Ok(Self {
            line,
            ..Self::of_points(label, Vec::new())
        })
    }

    /// The label of the series that a run belongs to. A plugin that joined a live stream is set
    /// apart from its earlier versions.
    pub fn label_of(run: &RunResult) -> String {
        match run.started_at {
            Some(t) => format!("{} from {t}", run.label),
            None => run.label.clone(),
        }
    }

    /// The finest points that it has.
    pub fn outline(&self) -> &[CurvePoint] {
        if self.line.is_empty() {
            &self.points
        } else {
            &self.line
        }
    }
}
