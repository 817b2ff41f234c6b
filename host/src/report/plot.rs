//! Misses against mean memory, drawn in characters, with both axes logarithmic.

use std::io::{self, Write};

use crate::model::text::{grouped, printable};

const HEIGHT: usize = 18;
const MARKS: &[u8] = b"*o+x#@%&=~";

/// Each line has a label, and points of mean memory and misses in order of size.
pub fn write(
    out: &mut dyn Write,
    lines: &[(&str, Vec<(f64, f64)>)],
    width: usize,
) -> io::Result<()> {
    let logs = |points: &[(f64, f64)]| {
        points
            .iter()
            .map(|(x, y)| (x.max(1.0).ln(), y.max(1.0).ln()))
            .collect::<Vec<_>>()
    };
    let all: Vec<_> = lines.iter().flat_map(|(_, points)| logs(points)).collect();
    let range = |of: fn(&(f64, f64)) -> f64| {
        all.iter()
            .map(of)
            .fold((f64::MAX, f64::MIN), |(low, high), it| {
                (low.min(it), high.max(it))
            })
    };
    let (across, up) = (range(|point| point.0), range(|point| point.1));
    if all.is_empty() || across.0 == across.1 {
        return Ok(());
    }
    let label = |(low, high): (f64, f64), share: f64| {
        grouped((low + (high - low) * share).exp().round() as u64)
    };
    let margin = label(up, 1.0).len().max("misses".len());
    let columns = width.saturating_sub(margin + 3).clamp(20, 90);
    let place = |(low, high): (f64, f64), it: f64, cells: usize| {
        (it - low) / (high - low).max(1e-9) * (cells - 1) as f64
    };

    let mut canvas = vec![vec![b' '; columns]; HEIGHT];
    for ((_, points), &mark) in lines
        .iter()
        .zip(MARKS.iter().cycle())
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
    {
        let places: Vec<_> = logs(points)
            .iter()
            .map(|&(x, y)| (place(across, x, columns), place(up, y, HEIGHT)))
            .collect();
        for (from, to) in places
            .iter()
            .zip(places.iter().skip(1).chain(places.last()))
        {
            let steps = (to.0 - from.0)
                .abs()
                .max((to.1 - from.1).abs())
                .ceil()
                .max(1.0);
            for share in (0..steps as usize).map(|step| step as f64 / steps) {
                let (x, y) = (
                    from.0 + (to.0 - from.0) * share,
                    from.1 + (to.1 - from.1) * share,
                );
                canvas[y.round() as usize][x.round() as usize] = mark;
            }
        }
    }
    writeln!(out, "\n{:>margin$}", "misses")?;
    for (row, cells) in canvas.iter().enumerate().rev() {
        let tick = if (HEIGHT - 1 - row).is_multiple_of(4) || row == 0 {
            label(up, row as f64 / (HEIGHT - 1) as f64)
        } else {
            String::new()
        };
        let rule = if tick.is_empty() { '│' } else { '┤' };
        writeln!(
            out,
            "{tick:>margin$} {rule}{}",
            String::from_utf8_lossy(cells).trim_end()
        )?;
    }
    let ticks: Vec<_> = (0..columns - 8).step_by(14).collect();
    let rule: String = (0..columns)
        .map(|column| {
            if ticks.contains(&column) {
                '┬'
            } else {
                '─'
            }
        })
        .collect();
    let labels: String = ticks
        .iter()
        .map(|&column| {
            format!(
                "{:<14}",
                label(across, column as f64 / (columns - 1) as f64)
            )
        })
        .collect();
    writeln!(
        out,
        "{:margin$} └{rule}\n{:margin$}  {}",
        "",
        "",
        labels.trim_end()
    )?;
    let legend = lines
        .iter()
        .zip(MARKS.iter().cycle())
        .map(|((label, _), &mark)| format!("   {} {}", char::from(mark), printable(label)));
    writeln!(
        out,
        "{:margin$}  mean frames (both axes are logarithmic){}",
        "",
        legend.collect::<String>()
    )
}
