//! Runs the policies and the optimum, and gathers the baselines' curves in the same pass.

use std::collections::HashMap;

use pagemata_analysis::curve::{CurvePass, Curves, ExactPolicy, Point};
use pagemata_base::{Claim, Context, Result, refuse};
use pagemata_engine::{Outcome, Policy, Size};
use pagemata_plugin::{Choice, builtin};
use pagemata_replay::{HookList, Input, Simulation, TraceSize, simulate};
use pagemata_sdk::Model;
use serde::Serialize;

use super::comparison::{Comparison, Yardstick};
use super::verdict::Verdict;
use crate::planning::{
    IndexedResult, Profiler, RunList, Sizes, ignore_frees_unless_all_forget, informative_sizes,
    loaded, warn_of_ignored_frees,
};
use crate::request::{Experiment, TraceInput};
use crate::results::{PerTrace, ProfileSink, Rank, RunResult, RunSet, Series, Status, rank};

/// The most sizes that are compared at, unless the user gives some.
const DEFAULT_SIZES: usize = 7;
/// A run's result, and its comparison, which holds another copy.
const BYTES_PER_RUN: u64 = 2 * RunResult::USUAL_BYTES + size_of::<Comparison>() as u64;

pub struct CompareRequest<'a> {
    pub experiment: Experiment,
    pub profiles: Option<&'a dyn ProfileSink>,
}

#[derive(Debug, Serialize)]
pub struct CompareResults {
    pub results: PerTrace<Comparison>,
    pub verdicts: PerTrace<Verdict>,
    /// Empty if there is only one trace.
    pub ranking: Vec<Rank>,
}

impl RunSet for CompareResults {
    fn visit_runs(&self, visit: &mut dyn FnMut(&RunResult)) -> Result<()> {
        for comparison in self.results.iter() {
            visit(&comparison.run);
        }
        Ok(())
    }
}

pub fn compare(request: &CompareRequest, context: &Context) -> Result<CompareResults> {
    let choices = request.experiment.choose_policies(context)?;
    let traces = request.experiment.traces.at_least_one()?;
    let mut results = PerTrace(Vec::new());
    let mut verdicts = PerTrace(Vec::new());
    let mut results_claim = context.budget.memory.claim();
    for trace in traces {
        let (comparisons, of_trace) =
            compare_on(trace, &choices, request, &mut results_claim, context)?;
        results.0.push(comparisons);
        verdicts.0.push(of_trace);
    }
    let ranking = if traces.len() > 1 {
        rank(results.iter().filter_map(with_lru_misses))
    } else {
        Vec::new()
    };
    Ok(CompareResults {
        results,
        verdicts,
        ranking,
    })
}

fn with_lru_misses(comparison: &Comparison) -> Option<(&RunResult, f64)> {
    let baselines = comparison.baselines.as_ref()?;
    Some((&comparison.run, baselines.lru.misses))
}

fn compare_on(
    trace: &TraceInput,
    choices: &[Choice],
    request: &CompareRequest,
    results_claim: &mut Claim,
    context: &Context,
) -> Result<(Vec<Comparison>, Vec<Verdict>)> {
    let experiment = &request.experiment;
    // Belady's optimum has no exact curve, so it is run at each number of frames, after the user's
    // runs.
    let needs_optimum = choices
        .iter()
        .flatten()
        .any(|policy| policy.model() == Model::A);
    let mut choices = choices.to_vec();
    if needs_optimum {
        choices.push(Ok(builtin("opt").expect("the optimum is built in")));
    }
    let mut input = experiment.traces.open(trace, context)?;
    let policies = loaded(&choices);
    ignore_frees_unless_all_forget(&mut input, &policies);
    let trace_size = input.survey(policies.iter().any(Policy::looks_ahead))?;
    warn_of_ignored_frees(&input, &policies);
    let references = trace_size.references - input.excerpt().warmup;
    let sizes = Sizes::given_or(experiment, trace_size, |model| {
        informative_sizes(model, trace_size, DEFAULT_SIZES)
    })?;
    let optimum_runs = if needs_optimum {
        sizes.of_model(Model::A).len()
    } else {
        0
    };

    let (runs, mut simulation) = RunList::new(&choices, sizes, &context.budget)?;
    let run_count = simulation.plans().len();
    results_claim.add(run_count as u64 * BYTES_PER_RUN);
    let mut profiler = Profiler::new(request.profiles, trace.regular_file(), run_count, context);
    let curves = simulate_with_curves(&mut simulation, &mut input, trace_size, &mut profiler)?;
    context.cancellation.check()?;

    let outcomes = simulation.outcomes();
    let mut results = Vec::from_iter(runs.results(&simulation, &input, Status::Interrupted));
    let optima = results.split_off(results.len() - optimum_runs);
    let optimum_at = optimum_by_size(&optima, outcomes)?;
    let yardstick = Yardstick {
        curves: &curves,
        references,
        has_warmup: input.excerpt().warmup > 0,
    };
    let mut comparisons = Vec::new();
    for run in &results {
        let result = run.result.clone();
        comparisons.push(match point_of(run, outcomes) {
            Some((size, own)) => yardstick.compare(result, own, optimum_at.get(&size).copied())?,
            None => Comparison::of_failure(result),
        });
    }
    let verdicts = Verdict::of_each_policy(&comparisons);

    if let Some(sink) = request.profiles {
        let series = series_with_baselines(&results, &optima, &curves, references)?;
        let mut profile = profiler.finish(&input, &results, series, context);
        for (run, comparison) in profile.runs.iter_mut().zip(&comparisons) {
            run.changes = comparison.changes();
        }
        profile.verdicts = verdicts
            .iter()
            .map(|verdict| verdict.text.clone())
            .collect();
        sink.add(profile);
    }
    Ok((comparisons, verdicts))
}

/// The curves share the runs' pass if all fit in memory together. Otherwise they go first, since a
/// finished curve takes little.
fn simulate_with_curves(
    simulation: &mut Simulation,
    input: &mut Input,
    trace_size: TraceSize,
    profiler: &mut Profiler,
) -> Result<Curves> {
    let memory = input.memory();
    let mut needed = CurvePass::footprint(trace_size, memory);
    for plan in simulation.plans() {
        needed = needed.saturating_add(plan.footprint(trace_size.distinct_pages));
    }
    let mut curve_pass = CurvePass::new(&ExactPolicy::ALL, memory);
    let mut hooks = HookList::default().with_optional(&mut profiler.recorder);
    if needed <= memory.room() {
        simulate(simulation, input, &mut hooks.with(&mut curve_pass))?;
        return curve_pass.finish();
    }
    let curves = curve_pass.over(input)?;
    simulate(simulation, input, &mut hooks)?;
    Ok(curves)
}

/// None if the run failed.
fn point_of(run: &IndexedResult, outcomes: &[Outcome]) -> Option<(Size, Point)> {
    let score = outcomes[run.index?].as_ref().ok()?;
    let size = run.result.size?;
    Some((size, Point::of_run(size.value(), &score.tally)))
}

fn optimum_by_size(optima: &[IndexedResult], outcomes: &[Outcome]) -> Result<HashMap<Size, Point>> {
    for run in optima {
        if let Some(error) = &run.result.error {
            refuse!("{}: {error}", run.result.trace);
        }
    }
    Ok(optima
        .iter()
        .filter_map(|run| point_of(run, outcomes))
        .collect())
}

/// The user's policies, and then each baseline that is not among them.
fn series_with_baselines(
    results: &[IndexedResult],
    optima: &[IndexedResult],
    curves: &Curves,
    references: u64,
) -> Result<Vec<Series>> {
    let mut series = Series::of_runs(results.iter().map(|run| &run.result));
    let mut exact = Vec::new();
    for policy in ExactPolicy::ALL {
        exact.push(Series::of_curve(
            policy.name(),
            &*curves.of(policy),
            references,
        )?);
    }
    let optimum = Series::of_runs(optima.iter().map(|run| &run.result));
    for baseline in exact.into_iter().chain(optimum) {
        if series.iter().all(|own| own.label != baseline.label) {
            series.push(Series {
                is_baseline: true,
                ..baseline
            });
        }
    }
    Ok(series)
}
