//! Comparisons, their verdicts and rankings.

use std::io::{self, Write};

use pagemata_base::text::{grouped, printable};
use pagemata_operations::compare::{Baseline, CompareResults, Comparison};
use pagemata_operations::results::Rank;

use super::page::{NO_VALUE, Screen, paragraphs};
use super::runs::heading;
use super::table::{Table, left, right};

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
    let mut table = Table::new([
        left("policy"),
        left("size"),
        right("mean frames"),
        right("misses"),
        right("LRU"),
        right("change"),
        right("working set"),
        right("change"),
        right("optimum"),
        right("gap closed"),
    ]);
    let change = |baseline: &Baseline| baseline.change.map_or(NO_VALUE.to_owned(), signed_percent);
    for Comparison {
        run,
        baselines,
        gap_closed,
    } in comparisons
    {
        let (Some(figures), Some(baselines)) = (&run.figures, baselines) else {
            table.row([&run.label, &run.size_label(), NO_VALUE, "failed"]);
            continue;
        };
        table.row([
            run.label.clone(),
            run.size_label(),
            format!("{:.2}", figures.mean_resident),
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
    }
    let runs: Vec<_> = comparisons
        .iter()
        .map(|comparison| &comparison.run)
        .collect();
    writeln!(out, "{}\n\n{table}", heading(&runs))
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
    )
}
