//! Curves as tables, and on a terminal as a plot.

use std::io::{self, Write};

use pagemata_base::text::{counted, grouped, percent, printable};
use pagemata_operations::curve::CurveResult;
use pagemata_operations::results::{CurvePoint, Status};

use super::heading::trace_size;
use super::memory;
use super::page::{Screen, paragraphs};
use super::plot;
use super::table::{left, right, write_long_table};
use crate::{frees, io_model, quantum};

const NO_KNEE: &str = "none, since the misses fall steeply at no one size";

/// Writes the curves of one trace.
pub fn write(out: &mut dyn Write, curves: &[CurveResult], screen: Screen) -> io::Result<()> {
    if let Some(first) = curves.first() {
        writeln!(out, "{}: {}", printable(&first.trace), counts(first))?;
        quantum::write_remark(out, first.quantum)?;
        if first.frees.is_none() {
            writeln!(out, "{}", frees::ALL_IGNORED)?;
        }
        if let Some(prefetcher) = curves.iter().find_map(|curve| curve.prefetch.as_ref()) {
            writeln!(out, "{}", io_model::remark_on_prefetcher(prefetcher))?;
        }
        writeln!(out)?;
    }
    paragraphs(out, curves, write_curve)?;
    if let Screen::Terminal { columns } = screen {
        let series: Vec<_> = curves
            .iter()
            .filter_map(|curve| curve.series.as_ref())
            .collect();
        plot::write(out, &series, columns)?;
    }
    Ok(())
}

/// The trace's references, distinct pages and frees.
fn counts(curve: &CurveResult) -> String {
    if curve.sample.is_none() {
        let size = trace_size(curve.references, curve.distinct_pages);
        return size + &frees::count(curve.frees);
    }
    let references = counted(curve.references, "reference");
    let pages = counted(curve.distinct_pages, "distinct page");
    let freed = match curve.frees {
        None | Some(0) => String::new(),
        Some(frees) => format!(", with about {} freed", counted(frees, "page")),
    };
    format!("{references} to about {pages}{freed}")
}

/// What stands before each figure that is an estimate.
fn estimate_mark(curve: &CurveResult) -> &'static str {
    if curve.sample.is_some() { "~" } else { "" }
}

fn write_curve(out: &mut dyn Write, curve: &CurveResult) -> io::Result<()> {
    let label = printable(&curve.label);
    if curve.status == Status::Failed {
        return writeln!(out, "{label}: failed");
    }
    let method = match curve.sample {
        Some(rate) => format!("estimated from a sample of {} of the pages", percent(rate)),
        None if curve.exact => "exact at every size".to_owned(),
        None => "at these sizes only".to_owned(),
    };
    writeln!(out, "{label}, {method}\n")?;
    write_points(out, curve)?;
    let describe = |point| describe(point, curve);
    let knee = match &curve.knee {
        Some(knee) => describe(knee),
        None if curve.seeks_knee() => NO_KNEE.to_owned(),
        None => "not sought, since a sample cannot tell the smallest sizes".to_owned(),
    };
    writeln!(out, "\nknee: {knee}")?;
    if let Some(rate) = curve.target_miss_rate {
        let found = curve
            .target
            .as_ref()
            .map_or("no size reaches it".to_owned(), describe);
        writeln!(out, "target {}: {found}", percent(rate))?;
    }
    Ok(())
}

fn write_points(out: &mut dyn Write, curve: &CurveResult) -> io::Result<()> {
    let points = &curve.points;
    let page_bytes = curve.page_bytes;
    let about = estimate_mark(curve);
    let anomaly = match curve.sample {
        Some(_) => "anomaly in the sample: a smaller size missed less",
        None => "anomaly: a smaller size missed less",
    };
    let first = points.iter().next().transpose()?;
    let of_window = memory::of_window(first.map(|point| point.size), page_bytes);
    let mut columns = vec![left("size"), right("mean frames")];
    if of_window.is_some() {
        columns.push(right("mean memory"));
    }
    columns.extend([right("misses"), right("miss rate")]);
    let cells_of = |point: CurvePoint| {
        let mut cells = vec![
            memory::size_label(Some(point.size), page_bytes),
            format!("{about}{:.2}", point.mean_resident),
        ];
        if let Some(page_bytes) = of_window {
            cells.push(memory::amount(point.mean_resident, page_bytes));
        }
        cells.push(format!("{about}{}", grouped(point.misses)));
        cells.push(format!("{about}{}", percent(point.miss_rate)));
        if point.anomaly == Some(true) {
            cells.push(anomaly.to_owned());
        }
        cells
    };
    write_long_table(out, columns, || {
        points.iter().map(|point| point.map(cells_of))
    })
}

fn describe(point: &CurvePoint, curve: &CurveResult) -> String {
    let page_bytes = curve.page_bytes;
    let about = estimate_mark(curve);
    let of_window = memory::of_window(Some(point.size), page_bytes);
    format!(
        "{}, with {about}{:.2} mean frames{} and a miss rate of {about}{}",
        memory::size_label(Some(point.size), page_bytes),
        point.mean_resident,
        memory::in_brackets(point.mean_resident, of_window),
        percent(point.miss_rate)
    )
}
