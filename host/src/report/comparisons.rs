//! Comparisons and rankings as tables.

use std::io::{self, Write};

use super::Table;
use super::runs::heading;
use crate::analysis::comparison::{Baseline, Comparison};
use crate::analysis::ranking::Rank;
use crate::model::text::{grouped, printable};

fn signed(change: f64) -> String {
    if change == 0.0 {
        "0".to_owned()
    } else {
        format!("{:+.1}%", change * 100.0)
    }
}

/// Writes the comparisons of one trace.
pub fn write(out: &mut dyn Write, comparisons: &[Comparison]) -> io::Result<()> {
    writeln!(out, "{}\n", heading(comparisons.iter().map(|it| &it.run)))?;
    let mut table = Table::new([
        "policy",
        "size",
        ">mean frames",
        ">misses",
        ">LRU",
        ">change",
        ">working set",
        ">change",
        ">optimum",
        ">gap closed",
    ]);
    let or_dash = |cell: Option<String>| cell.unwrap_or_else(|| "-".to_owned());
    for Comparison {
        run,
        baselines,
        gap_closed,
    } in comparisons
    {
        let Some((figures, baselines)) = run.figures.as_ref().zip(baselines.as_ref()) else {
            table.row([&run.label, &run.size(), "-", "failed"]);
            continue;
        };
        let misses = |baseline: &Baseline| match baseline.misses {
            few @ ..100.0 if few.fract() != 0.0 => format!("{few:.1}"),
            many => grouped(many.round() as u64),
        };
        table.row([
            run.label.clone(),
            run.size(),
            format!("{:.2}", figures.mean_resident),
            grouped(figures.misses),
            misses(&baselines.lru),
            or_dash(baselines.lru.change.map(signed)),
            misses(&baselines.ws),
            or_dash(baselines.ws.change.map(signed)),
            misses(&baselines.opt),
            or_dash(gap_closed.map(|share| format!("{:.1}%", share * 100.0))),
        ]);
    }
    writeln!(out, "{table}")
}

pub fn write_ranking(out: &mut dyn Write, ranking: &[Rank]) -> io::Result<()> {
    let mut table = Table::new([
        ">rank", "policy", ">traces", ">median", ">best", ">worst", "worst on",
    ]);
    for it in ranking {
        let changes = [it.median_change, it.best_change, it.worst_change].map(signed);
        table.row(
            [it.rank.to_string(), it.label.clone(), it.traces.to_string()]
                .into_iter()
                .chain(changes)
                .chain([it.worst_trace.clone()]),
        );
    }
    write!(
        out,
        "Change in misses from LRU at equal mean memory, over the traces\n\n{table}"
    )
}

/// Writes a sentence in lines of at most `width` characters, where its words allow.
pub fn write_sentence(out: &mut dyn Write, sentence: &str, width: usize) -> io::Result<()> {
    let mut column = 0;
    for word in printable(sentence).split(' ') {
        let length = word.chars().count();
        let gap = if column == 0 {
            ""
        } else if column + 1 + length > width {
            "\n"
        } else {
            " "
        };
        column = if gap == " " {
            column + 1 + length
        } else {
            length
        };
        write!(out, "{gap}{word}")?;
    }
    writeln!(out)
}
