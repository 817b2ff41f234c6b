//! Ranks policies over several traces, by their misses against LRU's at equal mean memory.

use std::collections::HashMap;

use serde::Serialize;

use crate::experiment::RunResult;

/// A policy's place. A change is a ratio of misses less 1, so that -0.2 is a fifth fewer than LRU's.
#[derive(Clone, Debug, Serialize)]
pub struct Rank {
    pub rank: usize,
    pub label: String,
    /// How many traces it has results on.
    pub traces: usize,
    pub median_change: f64,
    pub worst_change: f64,
    pub worst_trace: String,
    pub best_change: f64,
    pub best_trace: String,
}

/// Takes each run with LRU's misses at its memory. A policy's change on a trace is the geometric mean over its sizes,
/// in which no count is taken as less than 1. The best median comes first.
pub fn rank<'a>(runs: impl IntoIterator<Item = (&'a RunResult, f64)>) -> Vec<Rank> {
    let mut logs: HashMap<&str, HashMap<&str, Vec<f64>>> = HashMap::new();
    for (run, lru_misses) in runs {
        let ratios = run
            .figures
            .iter()
            .map(|figures| (figures.misses.max(1) as f64 / lru_misses.max(1.0)).ln());
        ratios.for_each(|ratio| {
            logs.entry(&run.label)
                .or_default()
                .entry(&run.trace)
                .or_default()
                .push(ratio)
        });
    }
    let place = |(label, traces): (&str, HashMap<&str, Vec<f64>>)| {
        let change = |logs: Vec<f64>| (logs.iter().sum::<f64>() / logs.len() as f64).exp_m1();
        let mut changes: Vec<_> = traces
            .into_iter()
            .map(|(trace, logs)| (change(logs), trace))
            .collect();
        changes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
        let (count, best, worst) = (changes.len(), changes[0], changes[changes.len() - 1]);
        Rank {
            rank: 0,
            label: label.to_owned(),
            traces: count,
            median_change: changes[(count - 1) / 2].0.midpoint(changes[count / 2].0),
            worst_change: worst.0,
            worst_trace: worst.1.to_owned(),
            best_change: best.0,
            best_trace: best.1.to_owned(),
        }
    };
    let mut ranks: Vec<_> = logs.into_iter().map(place).collect();
    ranks.sort_by(|a, b| {
        let by_figures = a
            .median_change
            .total_cmp(&b.median_change)
            .then(a.worst_change.total_cmp(&b.worst_change));
        by_figures.then(a.label.cmp(&b.label))
    });
    (1..).zip(&mut ranks).for_each(|(rank, it)| it.rank = rank);
    ranks
}
