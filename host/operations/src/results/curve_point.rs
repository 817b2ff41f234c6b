//! A point of a curve.

use pagemata_analysis::curve::Point;
use pagemata_engine::Size;
use pagemata_sdk::Model;
use serde::Serialize;

use super::run_result::RunResult;

#[derive(Clone, Debug, Serialize)]
pub struct CurvePoint {
    #[serde(flatten)]
    pub size: Size,
    pub misses: u64,
    pub miss_rate: f64,
    pub mean_resident: f64,
    /// True if a smaller size missed less. None for a point that stands alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anomaly: Option<bool>,
}

impl CurvePoint {
    /// `references` is the number of counted ones.
    pub(crate) fn new(point: Point, model: Model, references: u64) -> Self {
        Self {
            size: Size::new(model, point.size),
            misses: point.misses,
            miss_rate: point.misses as f64 / references as f64,
            mean_resident: point.resident_sum as f64 / references as f64,
            anomaly: None,
        }
    }

    /// None if the run has no figures.
    pub fn of_run(run: &RunResult) -> Option<Self> {
        let figures = run.figures.as_ref()?;
        Some(Self {
            size: run.size?,
            misses: figures.misses,
            miss_rate: figures.miss_rate,
            mean_resident: figures.mean_resident,
            anomaly: None,
        })
    }
}
