//! Misses against mean memory, drawn in characters, with both axes logarithmic.

use std::io::{self, Write};

use pagemata_base::text::{grouped, printable};
use pagemata_operations::results::{CurvePoint, Series};

const HEIGHT: usize = 18;
const ROWS_PER_TICK: usize = 4;
const COLUMNS_PER_TICK: usize = 14;
/// The last tick leaves so many columns for its label.
const LAST_LABEL_COLUMNS: usize = 8;
const MARKS: &[u8] = b"*o+x#@%&=~";
const Y_TITLE: &str = "misses";

/// A logarithmic axis of so many cells.
struct Axis {
    /// The logarithms of its two ends.
    low: f64,
    high: f64,
    cells: usize,
}

fn logarithm(value: f64) -> f64 {
    value.max(1.0).ln()
}

impl Axis {
    fn spanning(values: impl Iterator<Item = f64>, cells: usize) -> Self {
        let mut axis = Self {
            low: f64::MAX,
            high: f64::MIN,
            cells,
        };
        for value in values.map(logarithm) {
            axis.low = axis.low.min(value);
            axis.high = axis.high.max(value);
        }
        axis
    }

    /// Where a value lies, in cells.
    fn position(&self, value: f64) -> f64 {
        let share = (logarithm(value) - self.low) / (self.high - self.low).max(1e-9);
        share * (self.cells - 1) as f64
    }

    fn label(&self, cell: usize) -> String {
        let share = cell as f64 / (self.cells - 1) as f64;
        let value = (self.low + (self.high - self.low) * share).exp();
        grouped(value.round() as u64)
    }
}

/// It writes nothing unless the points differ in memory.
pub fn write(out: &mut dyn Write, series: &[&Series], width: usize) -> io::Result<()> {
    let points = || series.iter().flat_map(|series| series.outline());
    if points().next().is_none() {
        return Ok(());
    }
    let y_axis = Axis::spanning(points().map(|point| point.misses as f64), HEIGHT);
    let margin = y_axis.label(HEIGHT - 1).len().max(Y_TITLE.len());
    let columns = width.saturating_sub(margin + 3).clamp(20, 90);
    let x_axis = Axis::spanning(points().map(|point| point.mean_resident), columns);
    if x_axis.low == x_axis.high {
        return Ok(());
    }

    let mut canvas = vec![vec![b' '; columns]; HEIGHT];
    // The first series is drawn last, so that it is on top.
    for (index, series) in series.iter().enumerate().rev() {
        let position = |point: &CurvePoint| {
            (
                x_axis.position(point.mean_resident),
                y_axis.position(point.misses as f64),
            )
        };
        let positions: Vec<_> = series.outline().iter().map(position).collect();
        draw_line(&mut canvas, &positions, mark_of(index));
    }

    writeln!(out, "\n{Y_TITLE:>margin$}")?;
    for (row, cells) in canvas.iter().enumerate().rev() {
        let cells = String::from_utf8_lossy(cells);
        if (HEIGHT - 1 - row).is_multiple_of(ROWS_PER_TICK) || row == 0 {
            writeln!(out, "{:>margin$} ┤{}", y_axis.label(row), cells.trim_end())?;
        } else {
            writeln!(out, "{:margin$} │{}", "", cells.trim_end())?;
        }
    }
    write_x_axis(out, &x_axis, margin)?;
    write!(
        out,
        "{:margin$}  mean frames (both axes are logarithmic)",
        ""
    )?;
    for (index, series) in series.iter().enumerate() {
        write!(
            out,
            "   {} {}",
            char::from(mark_of(index)),
            printable(&series.label)
        )?;
    }
    writeln!(out)
}

fn mark_of(series_index: usize) -> u8 {
    MARKS[series_index % MARKS.len()]
}

/// Joins positions with straight lines.
fn draw_line(canvas: &mut [Vec<u8>], positions: &[(f64, f64)], mark: u8) {
    let mut draw = |x: f64, y: f64| canvas[y.round() as usize][x.round() as usize] = mark;
    for &[(x, y), (next_x, next_y)] in positions.array_windows() {
        let steps = (next_x - x).abs().max((next_y - y).abs()).ceil().max(1.0);
        for step in 0..steps as usize {
            let share = step as f64 / steps;
            draw(x + (next_x - x) * share, y + (next_y - y) * share);
        }
    }
    if let Some(&(x, y)) = positions.last() {
        draw(x, y);
    }
}

fn write_x_axis(out: &mut dyn Write, axis: &Axis, margin: usize) -> io::Result<()> {
    let mut rule = String::new();
    let mut labels = String::new();
    for column in 0..axis.cells {
        if column.is_multiple_of(COLUMNS_PER_TICK) && column + LAST_LABEL_COLUMNS < axis.cells {
            rule.push('┬');
            labels += &format!("{:<COLUMNS_PER_TICK$}", axis.label(column));
        } else {
            rule.push('─');
        }
    }
    writeln!(out, "{:margin$} └{rule}", "")?;
    writeln!(out, "{:margin$}  {}", "", labels.trim_end())
}
