//! Curves as tables, and on a terminal as a plot.

use std::io::{self, Write};

use pagemata_base::text::{grouped, percent, printable};
use pagemata_operations::curve::CurveResult;
use pagemata_operations::results::{CurvePoint, Status};

use super::memory;
use super::page::{Screen, paragraphs};
use super::plot;
use super::runs::trace_size;
use super::table::{Table, left, right};
use crate::{frees, quantum};

/// Writes the curves of one trace.
pub fn write(out: &mut dyn Write, curves: &[CurveResult], screen: Screen) -> io::Result<()> {
    if let Some(first) = curves.first() {
        let size = trace_size(first.references, first.distinct_pages);
        let freed = frees::count(first.frees);
        writeln!(out, "{}: {size}{freed}", printable(&first.trace))?;
        quantum::write_remark(out, first.quantum)?;
        if first.frees.is_none() {
            writeln!(out, "{}", frees::ALL_IGNORED)?;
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

fn write_curve(out: &mut dyn Write, curve: &CurveResult) -> io::Result<()> {
    let label = printable(&curve.label);
    if curve.status == Status::Failed {
        return writeln!(out, "{label}: failed");
    }
    let method = if curve.exact {
        "exact at every size"
    } else {
        "run at these sizes only"
    };
    writeln!(
        out,
        "{label}, {method}\n\n{}",
        table_of(&curve.points, curve.page_bytes)
    )?;
    let describe = |point| describe(point, curve.page_bytes);
    if let Some(knee) = &curve.knee {
        writeln!(out, "knee: {}", describe(knee))?;
    }
    if let Some(rate) = curve.target_miss_rate {
        let found = curve
            .target
            .as_ref()
            .map_or("no size reaches it".to_owned(), describe);
        writeln!(out, "target {}: {found}", percent(rate))?;
    }
    Ok(())
}

fn table_of(points: &[CurvePoint], page_bytes: Option<u64>) -> Table {
    let is_anomaly = |point: &CurvePoint| point.anomaly == Some(true);
    let of_window = memory::of_window(points.first().map(|point| point.size), page_bytes);
    let mut columns = vec![left("size"), right("mean frames")];
    if of_window.is_some() {
        columns.push(right("mean memory"));
    }
    columns.extend([right("misses"), right("miss rate")]);
    if points.iter().any(is_anomaly) {
        columns.push(left(""));
    }
    let mut table = Table::new(columns);
    for point in points {
        let mut cells = vec![
            memory::size_label(Some(point.size), page_bytes),
            format!("{:.2}", point.mean_resident),
        ];
        if let Some(page_bytes) = of_window {
            cells.push(memory::amount(point.mean_resident, page_bytes));
        }
        cells.extend([grouped(point.misses), percent(point.miss_rate)]);
        if is_anomaly(point) {
            cells.push("anomaly: a smaller size missed less".to_owned());
        }
        table.row(cells);
    }
    table
}

fn describe(point: &CurvePoint, page_bytes: Option<u64>) -> String {
    let of_window = memory::of_window(Some(point.size), page_bytes);
    format!(
        "{}, with {:.2} mean frames{} and a miss rate of {}",
        memory::size_label(Some(point.size), page_bytes),
        point.mean_resident,
        memory::in_brackets(point.mean_resident, of_window),
        percent(point.miss_rate)
    )
}
