//! Curves as tables, and on a terminal as a plot.

use std::io::{self, Write};

use pagemata_base::text::{grouped, percent, printable};
use pagemata_operations::curve::CurveResult;
use pagemata_operations::results::{CurvePoint, Status};

use super::page::{Screen, paragraphs};
use super::plot;
use super::runs::trace_size;
use super::table::{Table, left, right};

/// Writes the curves of one trace.
pub fn write(out: &mut dyn Write, curves: &[CurveResult], screen: Screen) -> io::Result<()> {
    if let Some(first) = curves.first() {
        let size = trace_size(first.references, first.distinct_pages);
        writeln!(out, "{}: {size}\n", printable(&first.trace))?;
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
    writeln!(out, "{label}, {method}\n\n{}", table_of(&curve.points))?;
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

fn table_of(points: &[CurvePoint]) -> Table {
    let is_anomaly = |point: &CurvePoint| point.anomaly == Some(true);
    let mut columns = vec![
        left("size"),
        right("mean frames"),
        right("misses"),
        right("miss rate"),
    ];
    if points.iter().any(is_anomaly) {
        columns.push(left(""));
    }
    let mut table = Table::new(columns);
    for point in points {
        let mut cells = vec![
            point.size.to_string(),
            format!("{:.2}", point.mean_resident),
            grouped(point.misses),
            percent(point.miss_rate),
        ];
        if is_anomaly(point) {
            cells.push("anomaly: a smaller size missed less".to_owned());
        }
        table.row(cells);
    }
    table
}

fn describe(point: &CurvePoint) -> String {
    format!(
        "{}, with {:.2} mean frames and a miss rate of {}",
        point.size,
        point.mean_resident,
        percent(point.miss_rate)
    )
}
