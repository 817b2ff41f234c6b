//! Gathers the exact curves in one pass, and then runs the other policies at each size.

use std::num::NonZero;

use pagemata_analysis::curve::{CurvePass, Curves, ExactPolicy, Point};
use pagemata_base::{Context, Result};
use pagemata_engine::{Outcome, Plan, Policy};
use pagemata_plugin::Choice;
use pagemata_replay::{HookList, Input, Simulation, TraceSize, simulate};
use pagemata_sdk::Model;
use serde::Serialize;

use super::result::{CurveResult, knee_floor};
use crate::planning::{
    IndexedResult, Profiler, Sizes, ignore_frees_unless_all_forget, loaded, round_sizes,
    warn_of_ignored_frees,
};
use crate::request::{Experiment, TraceInput};
use crate::results::{PerTrace, ProfileSink, RunResult, page_bytes};

/// About the most points that are given, or run, unless the user chooses them.
const DEFAULT_POINTS: usize = 20;

pub struct CurveRequest<'a> {
    pub experiment: Experiment,
    /// Give an exact curve at every size where its misses change.
    pub every_change: bool,
    /// Find the least memory that misses no more often than this.
    pub target_miss_rate: Option<f64>,
    pub profiles: Option<&'a dyn ProfileSink>,
}

#[derive(Debug, Serialize)]
pub struct CurveResults {
    pub results: PerTrace<CurveResult>,
    /// The runs that the curves took, with their warnings and errors.
    #[serde(skip)]
    pub runs: Vec<RunResult>,
}

pub fn curve(request: &CurveRequest, context: &Context) -> Result<CurveResults> {
    let choices = request.experiment.choose_policies(context)?;
    let mut all = CurveResults {
        results: PerTrace(Vec::new()),
        runs: Vec::new(),
    };
    for trace in request.experiment.traces.at_least_one()? {
        let (results, runs) = curves_on(trace, &choices, request, context)?;
        all.results.0.push(results);
        all.runs.extend(runs.into_iter().map(|run| run.result));
    }
    Ok(all)
}

fn curves_on(
    trace: &TraceInput,
    choices: &[Choice],
    request: &CurveRequest,
    context: &Context,
) -> Result<(Vec<CurveResult>, Vec<IndexedResult>)> {
    let mut input = request.experiment.traces.open(trace, context)?;
    let policies = loaded(choices);
    ignore_frees_unless_all_forget(&mut input, &policies);
    let surveyed = SurveyedTrace::new(&mut input, &policies, request)?;
    warn_of_ignored_frees(&input, &policies);

    let plans: Vec<_> = policies
        .iter()
        .flat_map(|policy| surveyed.plans(policy))
        .collect();
    let mut profiler = Profiler::new(request.profiles);
    let mut simulation = Simulation::new(plans, context.budget);
    if !simulation.plans().is_empty() {
        let mut hooks = HookList::default().with_optional(&mut profiler.recorder);
        simulate(&mut simulation, &mut input, &mut hooks)?;
    }

    let provenance = input.provenance();
    let mut outcomes = simulation.outcomes().into_iter().enumerate();
    let mut results = Vec::new();
    let mut runs = Vec::new();
    for choice in choices {
        let policy = match choice {
            Ok(policy) => policy,
            Err(broken) => {
                let result = RunResult::of_broken_plugin(input.name(), broken);
                results.push(surveyed.blank_curve(result.clone()));
                runs.push(IndexedResult {
                    index: None,
                    result,
                });
                continue;
            }
        };
        let mut own_runs = Vec::new();
        for (plan, (index, outcome)) in surveyed.plans(policy).into_iter().zip(&mut outcomes) {
            runs.push(IndexedResult {
                index: Some(index),
                result: RunResult::new(input.name(), &plan, &outcome).with_provenance(&provenance),
            });
            own_runs.push((plan, outcome));
        }
        results.push(surveyed.curve_of(input.name(), policy, &own_runs));
    }

    if let Some(sink) = request.profiles {
        let series = results
            .iter()
            .filter_map(|result| result.series.clone())
            .collect();
        sink.add(profiler.finish(&input, trace.regular_file(), &runs, series, context));
    }
    Ok((results, runs))
}

/// What the first pass over a trace has shown.
struct SurveyedTrace<'a> {
    request: &'a CurveRequest<'a>,
    curves: Curves,
    sizes: Sizes,
    /// Its references are those after the warm-up.
    counted: TraceSize,
    frees: Option<u64>,
    page_bytes: Option<u64>,
    quantum: Option<NonZero<u64>>,
}

impl<'a> SurveyedTrace<'a> {
    fn new(input: &mut Input, policies: &[Policy], request: &'a CurveRequest) -> Result<Self> {
        let is_run =
            |policy: &&Policy| ExactPolicy::of(policy).is_none() || request.profiles.is_some();
        let to_run: Vec<_> = policies.iter().filter(is_run).collect();
        let looks_ahead = to_run.iter().any(|policy| policy.looks_ahead());
        // Runs take a second pass, for which a live trace has to be kept.
        if looks_ahead || (!to_run.is_empty() && !input.can_rewind()) {
            input.survey(looks_ahead)?;
        }
        let exact: Vec<_> = policies.iter().filter_map(ExactPolicy::of).collect();
        let curves = CurvePass::new(&exact).over(input)?;
        let size = input.size().expect("a pass has ended");
        Ok(Self {
            request,
            curves,
            sizes: Sizes::given_or(&request.experiment, size, |model| {
                default_sizes(model, size)
            })?,
            counted: TraceSize {
                references: size.references - input.excerpt().warmup,
                ..size
            },
            frees: input.counted_frees(),
            page_bytes: page_bytes(&input.provenance()),
            quantum: input.quantum(),
        })
    }

    /// An exact curve needs no runs. But a report shows runs over time, so it has one at the knee.
    fn plans(&self, policy: &Policy) -> Vec<Plan> {
        match ExactPolicy::of(policy) {
            None => self.sizes.plans(policy).collect(),
            Some(_) if self.request.profiles.is_none() => Vec::new(),
            Some(exact) => {
                let floor = knee_floor(self.quantum, self.counted.references);
                vec![policy.at(self.curves.of(exact).knee(floor).size)]
            }
        }
    }

    fn blank_curve(&self, run: RunResult) -> CurveResult {
        CurveResult {
            frees: self.frees,
            page_bytes: self.page_bytes,
            quantum: self.quantum,
            ..CurveResult::new(run, self.counted, self.request.target_miss_rate)
        }
    }

    /// The curve fails if any of the policy's runs has.
    fn curve_of(&self, trace: &str, policy: &Policy, runs: &[(Plan, Outcome)]) -> CurveResult {
        let mut points = Vec::new();
        for (plan, outcome) in runs {
            match outcome {
                Ok(score) => points.push(Point::of_run(plan.size.value(), &score.tally)),
                Err(_) => return self.blank_curve(RunResult::new(trace, plan, outcome)),
            }
        }
        let mut result = self.blank_curve(RunResult::of_policy(trace, policy, ""));
        match ExactPolicy::of(policy) {
            Some(exact) => {
                let sizes = self.sizes.of_model(policy.model());
                result.fill_from_curve(
                    &*self.curves.of(exact),
                    (!self.request.every_change).then_some(sizes),
                );
            }
            None => result.fill_from_runs(policy.model(), points),
        }
        result
    }
}

/// Round sizes, and then the one at which every page is kept.
fn default_sizes(model: Model, trace: TraceSize) -> Vec<u64> {
    let end = match model {
        Model::A => trace.distinct_pages,
        Model::B => trace.references,
    };
    let mut sizes = round_sizes(model, 1..=end, DEFAULT_POINTS);
    sizes.retain(|&size| size < end);
    sizes.push(end);
    sizes
}
