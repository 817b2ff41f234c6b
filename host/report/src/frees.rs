//! What results say of a trace's frees, in words. They say nothing of a trace that has none.

use std::collections::BTreeSet;

use pagemata_base::text::counted;
use pagemata_operations::results::{Rank, RunResult};

pub const ALL_IGNORED: &str =
    "The trace's frees were ignored, so these results are of its references alone.";

/// What follows a trace's size, as in `, with 12 pages freed`.
pub fn count(frees: Option<u64>) -> String {
    match frees {
        None | Some(0) => String::new(),
        Some(frees) => format!(", with {} freed", counted(frees, "page")),
    }
}

/// What one trace's runs made of its frees.
#[derive(Default)]
pub struct FreesOfRuns {
    /// The pages freed in the runs that were told of frees.
    pub freed: Option<u64>,
    /// The policies that ignored them.
    ignoring: BTreeSet<String>,
}

impl FreesOfRuns {
    pub fn add(&mut self, run: &RunResult) {
        let figures = run.figures.as_ref();
        self.freed = self.freed.max(figures.and_then(|figures| figures.frees));
        if run.ignored_frees() {
            self.ignoring.insert(run.label.clone());
        }
    }

    /// True if some runs ignored frees, and others did not.
    pub fn are_unlike(&self) -> bool {
        self.freed.is_some() && !self.ignoring.is_empty()
    }

    /// None if no run ignored frees.
    pub fn remark(&self) -> Option<String> {
        let labels = list(self.ignoring.iter().map(String::as_str))?;
        if !self.are_unlike() {
            return Some(ALL_IGNORED.to_owned());
        }
        Some(format!(
            "Frees were ignored for {labels}, for want of `forget`, and not for the others. The \
             two kinds of result cannot be compared; --ignore-frees treats all alike."
        ))
    }
}

/// None if no policy of the ranking ignored frees.
pub fn remark_on_ranking(ranking: &[Rank]) -> Option<String> {
    let ignoring = ranking.iter().filter(|rank| rank.ignored_frees);
    let labels = list(ignoring.map(|rank| rank.label.as_str()))?;
    if ranking.iter().all(|rank| rank.ignored_frees) {
        return Some("Frees were ignored for every policy in the ranking.".to_owned());
    }
    Some(format!(
        "Frees were ignored for {labels}, for want of `forget`, and for the LRU beside it. The \
         ranking mixes two kinds of result; --ignore-frees treats all alike."
    ))
}

/// Each label once. None if there are none.
fn list<'a>(labels: impl Iterator<Item = &'a str>) -> Option<String> {
    let mut labels: Vec<_> = labels.collect();
    labels.sort_unstable();
    labels.dedup();
    (!labels.is_empty()).then(|| labels.join(", "))
}
