//! Comparisons, their verdicts and rankings.

use std::io::{self, Write};

use pagemata_base::text::{grouped, printable};
use pagemata_operations::compare::{Baseline, CompareResults, Comparison};
use pagemata_operations::results::{Rank, RunResult};

use super::heading::Heading;
use super::memory;
use super::page::{NO_VALUE, Screen, paragraphs, write_line};
use super::table::{Table, left, right};
use crate::frees;

/// A sentence is wrapped at this width, even on a wider screen.
const SENTENCE_WIDTH: usize = 100;

pub fn write(out: &mut dyn Write, results: &CompareResults, screen: Screen) -> io::Result<()> {
    let traces = results.results.0.iter().zip(&results.verdicts.0);
    paragraphs(out, traces, |out, (comparisons, verdicts)| {
        write_table(out, comparisons)?;
        for verdict in verdicts {
            write_sentence(out, &verdict.text, screen)?;
        }
        Ok(())
    })?;
    if !results.ranking.is_empty() {
        writeln!(out)?;
        write_ranking(out, &results.ranking)?;
    }
    Ok(())
}

fn write_table(out: &mut dyn Write, comparisons: &[Comparison]) -> io::Result<()> {
    let page_bytes = |run: &RunResult| memory::of_window(run.size, run.page_bytes);
    let shows_memory = comparisons.iter().any(|row| page_bytes(&row.run).is_some());
    let mut columns = vec![left("policy"), left("size"), right("mean frames")];
    if shows_memory {
        columns.extend([right("mean memory"), right("max memory")]);
    }
    columns.extend([
        right("misses"),
        right("LRU"),
        right("change"),
        right("working set"),
        right("change"),
        right("optimum"),
        right("gap closed"),
    ]);
    let mut table = Table::new(columns);
    let change = |baseline: &Baseline| baseline.change.map_or(NO_VALUE.to_owned(), signed_percent);
    for Comparison {
        run,
        baselines,
        gap_closed,
        ..
    } in comparisons
    {
        let size = memory::size_label(run.size, run.page_bytes);
        let (Some(figures), Some(baselines)) = (&run.figures, baselines) else {
            table.row([&run.label, &size, NO_VALUE, "failed"]);
            continue;
        };
        let mut cells = vec![
            run.label.clone(),
            size,
            format!("{:.2}", figures.mean_resident),
        ];
        if shows_memory {
            let amount = |frames| match page_bytes(run) {
                Some(page_bytes) => memory::amount(frames, page_bytes),
                None => NO_VALUE.to_owned(),
            };
            cells.extend([figures.mean_resident, figures.max_resident as f64].map(amount));
        }
        cells.extend([
            grouped(figures.misses),
            misses(&baselines.lru),
            change(&baselines.lru),
            misses(&baselines.ws),
            change(&baselines.ws),
            misses(&baselines.opt),
            gap_closed.map_or(NO_VALUE.to_owned(), |share| {
                format!("{:.1}%", share * 100.0)
            }),
        ]);
        table.row(cells);
    }
    let mut heading = Heading::default();
    for comparison in comparisons {
        heading.add(&comparison.run);
    }
    writeln!(out, "{heading}\n\n{table}")
}

/// Interpolated misses keep a decimal where rounding would hide much.
fn misses(baseline: &Baseline) -> String {
    let misses = baseline.misses;
    if misses < 100.0 && misses.fract() != 0.0 {
        format!("{misses:.1}")
    } else {
        grouped(misses.round() as u64)
    }
}

fn signed_percent(change: f64) -> String {
    if change == 0.0 {
        "0".to_owned()
    } else {
        format!("{:+.1}%", change * 100.0)
    }
}

/// Lines break only at spaces, so that a name such as `s3-fifo` stays whole.
fn write_sentence(out: &mut dyn Write, sentence: &str, screen: Screen) -> io::Result<()> {
    let options = textwrap::Options::new(screen.width().min(SENTENCE_WIDTH))
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .break_words(false);
    writeln!(out, "{}", textwrap::fill(&printable(sentence), options))
}

pub fn write_ranking(out: &mut dyn Write, ranking: &[Rank]) -> io::Result<()> {
    let mut table = Table::new([
        right("rank"),
        left("policy"),
        right("traces"),
        right("median"),
        right("best"),
        right("worst"),
        left("worst on"),
    ]);
    for policy in ranking {
        table.row([
            policy.rank.to_string(),
            policy.label.clone(),
            policy.traces.to_string(),
            signed_percent(policy.median_change),
            signed_percent(policy.best_change),
            signed_percent(policy.worst_change),
            policy.worst_trace.clone(),
        ]);
    }
    write!(
        out,
        "Change in misses from LRU at equal mean memory, over the traces\n\n{table}"
    )?;
    if let Some(remark) = frees::remark_on_ranking(ranking) {
        writeln!(out)?;
        write_line(out, &remark)?;
    }
    Ok(())
}
