//! What a report shows of a comparison on one trace.

use std::collections::HashMap;

use pagemata_analysis::curve::{Curves, ExactPolicy};
use pagemata_analysis::explanation::Explanation;
use pagemata_base::{Context, Result};
use pagemata_replay::Input;

use super::comparison::Comparison;
use super::explanations::explain_runs;
use super::rivals::Rival;
use super::runs::Runs;
use super::verdict::Verdict;
use crate::planning::{BELADY, IndexedResult, Profiler};
use crate::results::{ProfileSink, RunResult, Series};

/// A finished comparison on one trace.
pub(super) struct Judged<'a> {
    pub runs: &'a Runs,
    pub comparisons: &'a [Comparison],
    pub verdicts: &'a [Verdict],
    pub rivals: &'a [Rival],
    /// The counted references.
    pub references: u64,
}

impl Judged<'_> {
    pub fn add_profile_to(
        &self,
        sink: &dyn ProfileSink,
        profiler: Profiler,
        input: &mut Input,
        context: &Context,
    ) -> Result<()> {
        let runs = self.runs;
        // A profiler has no recorder once the report is full.
        let mut explanations = match (self.rivals.first(), &profiler.recorder) {
            (Some(rival), Some(_)) => self.explain_against(rival, input, context)?,
            _ => HashMap::new(),
        };
        let curves = runs.curves.as_ref();
        let series =
            series_with_baselines(&runs.results, &runs.baseline_runs, curves, self.references)?;
        let mut profile = profiler.finish(input, &runs.results, series, context);
        for (run, comparison) in profile.runs.iter_mut().zip(self.comparisons) {
            run.changes = comparison.changes();
            run.baselines = comparison.baselines.as_ref().map(|all| &all.chosen);
        }
        for (run, indexed) in profile.runs.iter_mut().zip(&runs.results) {
            run.explanation = indexed.index.and_then(|index| explanations.remove(&index));
        }
        profile.remark = self.comparisons.iter().find_map(Comparison::left_out);
        let with_label = |verdict: &Verdict| (verdict.label.clone(), verdict.text.clone());
        profile.verdicts = self.verdicts.iter().map(with_label).collect();
        sink.add(profile);
        Ok(())
    }

    /// A run that is not reproducible is not explained.
    fn explain_against(
        &self,
        rival: &Rival,
        input: &mut Input,
        context: &Context,
    ) -> Result<HashMap<usize, Explanation>> {
        let mut beside_rival = Vec::new();
        for (run, comparison) in self.runs.results.iter().zip(self.comparisons) {
            let baselines = comparison.baselines.as_ref();
            let baseline = baselines.and_then(|all| all.chosen.get(&rival.label));
            beside_rival.extend(run.index.zip(baseline).filter(|_| !comparison.is_caught()));
        }
        let policy = rival.policy_to_run();
        explain_runs(&beside_rival, policy, &self.runs.simulation, input, context)
    }
}

/// The user's policies, and then each baseline that is not among them.
fn series_with_baselines(
    results: &[IndexedResult],
    baseline_runs: &[RunResult],
    curves: Option<&Curves>,
    references: u64,
) -> Result<Vec<Series>> {
    let mut series = Series::of_runs(results.iter().map(|run| &run.result));
    let mut exact = Vec::new();
    if let Some(curves) = curves {
        for policy in ExactPolicy::ALL {
            exact.push(Series::of_curve(
                policy.name(),
                &*curves.of(policy),
                references,
            )?);
        }
        if let Some(curve) = curves.optimum() {
            exact.push(Series::of_curve(BELADY, &curve, references)?);
        }
    }
    let from_runs = Series::of_runs(baseline_runs.iter());
    for baseline in exact.into_iter().chain(from_runs) {
        if series.iter().all(|own| own.label != baseline.label) {
            series.push(Series {
                is_baseline: true,
                ..baseline
            });
        }
    }
    Ok(series)
}
