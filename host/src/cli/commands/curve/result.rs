//! One policy's curve on one trace, as it is published. The fields' names are those of the JSON.

use std::io::{self, Write};

use pagemata_sdk::Model;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::analysis::comparison::PointRecord;
use crate::analysis::curve::{Curve, Point};
use crate::engine::PluginFile;
use crate::experiment::{Extent, RunResult, Status};
use crate::model::text::{counted, grouped, percent, printable};
use crate::report::Table;

#[derive(Serialize)]
pub struct CurveResult {
    pub trace: String,
    policy: String,
    params: Map<String, Value>,
    model: Option<char>,
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    /// From one pass, and so known at every size.
    exact: bool,
    references: u64,
    distinct_pages: u64,
    pub points: Vec<PointRecord>,
    knee: Option<PointRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target_miss_rate: Option<f64>,
    /// The smallest size that misses no more often than that.
    target: Option<PointRecord>,
    pub label: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    plugin: Option<PluginFile>,
}

/// CSV has a row for each point.
#[derive(Serialize)]
pub struct Row<'a> {
    trace: &'a str,
    policy: &'a str,
    params: &'a Map<String, Value>,
    exact: bool,
    #[serde(flatten)]
    point: &'a PointRecord,
    label: &'a str,
}

pub const COLUMNS: &[&str] = &[
    "trace",
    "policy",
    "params",
    "exact",
    "frames",
    "window",
    "misses",
    "miss_rate",
    "mean_resident",
    "anomaly",
    "label",
];

impl CurveResult {
    /// One with no points yet. `extent` is of the counted references.
    pub fn new(named: RunResult, extent: Extent, target_miss_rate: Option<f64>) -> Self {
        let RunResult {
            trace,
            policy,
            params,
            model,
            error,
            label,
            plugin,
            ..
        } = named;
        let status = if error.is_some() {
            Status::Failed
        } else {
            Status::Ok
        };
        let Extent {
            references,
            distinct_pages,
        } = extent;
        let (exact, points, knee, target) = (false, Vec::new(), None, None);
        Self {
            trace,
            policy,
            params,
            model,
            status,
            error,
            exact,
            references,
            distinct_pages,
            points,
            knee,
            target_miss_rate,
            target,
            label,
            plugin,
        }
    }

    pub fn with_curve(self, curve: &dyn Curve, sizes: &[u64]) -> Self {
        let target = self
            .target_miss_rate
            .and_then(|_| curve.first(&|point| self.meets_target(point)));
        let points = sizes.iter().map(|&size| curve.at(size)).collect();
        Self {
            exact: true,
            ..self.with(curve.model(), points, Some(curve.knee()), target)
        }
    }

    pub fn with_samples(self, model: Model, points: Vec<Point>) -> Self {
        let knee = points
            .iter()
            .copied()
            .min_by_key(|point| (point.space_time(), point.size));
        let target = points
            .iter()
            .copied()
            .filter(|&point| self.meets_target(point))
            .min_by_key(|point| point.size);
        self.with(model, points, knee, target)
    }

    fn meets_target(&self, point: Point) -> bool {
        self.target_miss_rate
            .is_some_and(|rate| point.misses as f64 / self.references as f64 <= rate)
    }

    fn with(
        self,
        model: Model,
        points: Vec<Point>,
        knee: Option<Point>,
        target: Option<Point>,
    ) -> Self {
        let record = |point| PointRecord::new(point, model, self.references);
        let mut records: Vec<_> = points.into_iter().map(record).collect();
        let (mut by_size, mut fewest): (Vec<_>, _) = (records.iter_mut().collect(), u64::MAX);
        by_size.sort_by_key(|point| point.size());
        for point in by_size {
            fewest = fewest.min(point.misses);
            point.anomaly = Some(point.misses > fewest);
        }
        Self {
            points: records,
            knee: knee.map(record),
            target: target.map(record),
            ..self
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let Self {
            trace,
            policy,
            params,
            label,
            ..
        } = self;
        self.points.iter().map(|point| Row {
            trace,
            policy,
            params,
            exact: self.exact,
            point,
            label,
        })
    }

    pub fn heading(&self) -> String {
        let (references, pages) = (
            counted(self.references, "reference"),
            counted(self.distinct_pages, "distinct page"),
        );
        format!("{}: {references} to {pages}", printable(&self.trace))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let label = printable(&self.label);
        if self.status == Status::Failed {
            return writeln!(out, "{label}: failed");
        }
        let note = self
            .points
            .iter()
            .any(|point| point.anomaly == Some(true))
            .then_some("");
        let mut table = Table::new(
            ["size", ">mean frames", ">misses", ">miss rate"]
                .into_iter()
                .chain(note),
        );
        for point in &self.points {
            let anomaly = (point.anomaly == Some(true))
                .then(|| "anomaly: a smaller size missed less".to_owned());
            let cells = [
                point.size_label(),
                format!("{:.2}", point.mean_resident),
                grouped(point.misses),
                percent(point.miss_rate),
            ];
            table.row(cells.into_iter().chain(anomaly));
        }
        writeln!(
            out,
            "{label}, {}\n\n{table}",
            if self.exact {
                "exact at every size"
            } else {
                "run at these sizes only"
            }
        )?;
        let describe = |point: &PointRecord| {
            format!(
                "{}, with {:.2} mean frames and a miss rate of {}",
                point.size_label(),
                point.mean_resident,
                percent(point.miss_rate)
            )
        };
        self.knee
            .iter()
            .try_for_each(|knee| writeln!(out, "knee: {}", describe(knee)))?;
        let Some(rate) = self.target_miss_rate else {
            return Ok(());
        };
        writeln!(
            out,
            "target {}: {}",
            percent(rate),
            self.target
                .as_ref()
                .map_or_else(|| "no size reaches it".to_owned(), describe)
        )
    }
}
