//! Which table and which CSV rows each operation's result has.

use std::io::{self, Write};
use std::num::NonZero;

use pagemata_engine::{Size, frames_and_window};
use pagemata_operations::check::CheckResults;
use pagemata_operations::compare::CompareResults;
use pagemata_operations::curve::{CurveResult, CurveResults};
use pagemata_operations::diff::DiffResults;
use pagemata_operations::explain::ExplainResults;
use pagemata_operations::graph::GraphResults;
use pagemata_operations::info::InfoResults;
use pagemata_operations::policies::PoliciesResults;
use pagemata_operations::results::Settings;
use pagemata_operations::results::{CurvePoint, Params, StepRecord};
use pagemata_operations::run::RunResults;
use pagemata_operations::steps::{StepsResult, StepsResults};
use pagemata_operations::sweep::BacklogResults;
use pagemata_operations::verify::VerifyResults;
use serde::Serialize;

use crate::quantum;
use crate::text::{self, Screen, paragraphs};
use crate::{csv, group_rows, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputFormat {
    /// For people: usually a table.
    Text,
    Json,
    Csv,
}

/// A result that can be written in every [`OutputFormat`]. Its JSON is what it serialises to.
pub trait Render: Serialize + Sized {
    fn write_text(&self, out: &mut dyn Write, screen: Screen) -> io::Result<()>;

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()>;

    /// A result that can have many thousands of rows repeats this in its own `impl`. That compiles
    /// it in this crate, which is optimised, and not in the caller's, which may not be.
    fn write_json(&self, out: &mut dyn Write, settings: &Settings) -> io::Result<()> {
        json::write(out, settings, self)
    }
}

pub fn write(
    out: &mut dyn Write,
    result: &impl Render,
    format: OutputFormat,
    settings: &Settings,
    screen: Screen,
) -> io::Result<()> {
    match format {
        OutputFormat::Text => result.write_text(out, screen),
        OutputFormat::Json => result.write_json(out, settings),
        OutputFormat::Csv => result.write_csv(out),
    }
}

impl Render for RunResults {
    fn write_text(&self, out: &mut dyn Write, _screen: Screen) -> io::Result<()> {
        paragraphs(out, &self.results, text::runs::write)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write_long(out, csv::RUN_COLUMNS, self.iter(), self.iter())
    }

    fn write_json(&self, out: &mut dyn Write, settings: &Settings) -> io::Result<()> {
        json::write(out, settings, self)
    }
}

#[derive(Serialize)]
struct StepRow<'a> {
    trace: &'a str,
    policy: &'a str,
    params: &'a Params,
    #[serde(flatten, with = "frames_and_window")]
    size: Option<Size>,
    /// The whole run's.
    frees: Option<u64>,
    quantum: Option<NonZero<u64>>,
    #[serde(flatten)]
    step: StepRecord<'a>,
}

fn step_rows(result: &StepsResult) -> impl Iterator<Item = io::Result<StepRow<'_>>> {
    let run = &result.run;
    result.table.steps.iter().map(|step| {
        Ok(StepRow {
            trace: &run.trace,
            policy: &run.policy,
            params: &run.params,
            size: run.size,
            frees: run.figures.as_ref().and_then(|figures| figures.frees),
            quantum: run.quantum,
            step: step?,
        })
    })
}

impl Render for StepsResults {
    fn write_text(&self, out: &mut dyn Write, screen: Screen) -> io::Result<()> {
        let instructions = self.results.iter().find_map(|result| result.run.quantum);
        quantum::write_remark(out, instructions)?;
        let tables = self.results.iter().map(|result| &result.table);
        let of_runs = tables.filter(|table| table.summary.is_some());
        paragraphs(out, of_runs, |out, table| {
            text::steps::write(out, table, screen)
        })
    }

    /// A row for each step.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = || self.results.iter().flat_map(step_rows);
        csv::write_long(out, &[], rows(), rows())
    }

    fn write_json(&self, out: &mut dyn Write, settings: &Settings) -> io::Result<()> {
        json::write(out, settings, self)
    }
}

impl Render for CompareResults {
    fn write_text(&self, out: &mut dyn Write, screen: Screen) -> io::Result<()> {
        text::compare::write(out, self, screen)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, csv::RUN_COLUMNS, self.results.iter())
    }

    fn write_json(&self, out: &mut dyn Write, settings: &Settings) -> io::Result<()> {
        json::write(out, settings, self)
    }
}

impl Render for ExplainResults {
    fn write_text(&self, out: &mut dyn Write, screen: Screen) -> io::Result<()> {
        paragraphs(out, &self.results.0, |out, results| {
            text::explain::write(out, results, screen)
        })
    }

    /// A row for each group.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        group_rows::write(out, self)
    }

    fn write_json(&self, out: &mut dyn Write, settings: &Settings) -> io::Result<()> {
        json::write(out, settings, self)
    }
}

#[derive(Serialize)]
struct CurveRow<'a> {
    trace: &'a str,
    policy: &'a str,
    params: &'a Params,
    exact: bool,
    #[serde(flatten)]
    point: CurvePoint,
    label: &'a str,
    frees: Option<u64>,
    quantum: Option<NonZero<u64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    page_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sample: Option<f64>,
}

fn curve_rows(curve: &CurveResult) -> impl Iterator<Item = io::Result<CurveRow<'_>>> {
    curve.points.iter().map(|point| {
        Ok(CurveRow {
            trace: &curve.trace,
            policy: &curve.policy,
            params: &curve.params,
            exact: curve.exact,
            point: point?,
            label: &curve.label,
            frees: curve.frees,
            quantum: curve.quantum,
            page_bytes: curve.page_bytes,
            sample: curve.sample,
        })
    })
}

impl Render for CurveResults {
    fn write_text(&self, out: &mut dyn Write, screen: Screen) -> io::Result<()> {
        paragraphs(out, &self.results.0, |out, curves| {
            text::curve::write(out, curves, screen)
        })
    }

    /// A row for each point.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        // All of a curve's rows have the same fields.
        let first_row = |curve| curve_rows(curve).next();
        let samples = self.results.iter().filter_map(first_row);
        let rows = self.results.iter().flat_map(curve_rows);
        csv::write_long(out, csv::CURVE_COLUMNS, samples, rows)
    }

    fn write_json(&self, out: &mut dyn Write, settings: &Settings) -> io::Result<()> {
        json::write(out, settings, self)
    }
}

impl Render for VerifyResults {
    fn write_text(&self, out: &mut dyn Write, _screen: Screen) -> io::Result<()> {
        let by_trace = self.results.chunk_by(|a, b| a.trace == b.trace);
        paragraphs(out, by_trace, text::verify::write)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, &[], &self.results)
    }
}

impl Render for CheckResults {
    fn write_text(&self, out: &mut dyn Write, screen: Screen) -> io::Result<()> {
        paragraphs(out, &self.results, |out, result| {
            text::check::write(out, result, screen)
        })
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, &[], &self.results)
    }
}

impl Render for DiffResults {
    fn write_text(&self, out: &mut dyn Write, _screen: Screen) -> io::Result<()> {
        paragraphs(out, &self.results, text::diff::write)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, &[], &self.results)
    }
}

impl Render for GraphResults {
    fn write_text(&self, out: &mut dyn Write, _screen: Screen) -> io::Result<()> {
        paragraphs(out, &self.results, text::dot::write)
    }

    /// A row for each edge.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, &[], self.results.iter().flat_map(|graph| &graph.edges))
    }

    fn write_json(&self, out: &mut dyn Write, settings: &Settings) -> io::Result<()> {
        json::write(out, settings, self)
    }
}

impl Render for InfoResults {
    fn write_text(&self, out: &mut dyn Write, _screen: Screen) -> io::Result<()> {
        paragraphs(out, &self.results, text::info::write)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, &[], &self.results)
    }
}

impl Render for PoliciesResults {
    fn write_text(&self, out: &mut dyn Write, _screen: Screen) -> io::Result<()> {
        text::policies::write(out, &self.results)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, &[], &self.results)
    }
}

impl Render for BacklogResults {
    fn write_text(&self, out: &mut dyn Write, _screen: Screen) -> io::Result<()> {
        text::sweep::write_backlog(out, &self.results)
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(out, &[], &self.results)
    }
}
