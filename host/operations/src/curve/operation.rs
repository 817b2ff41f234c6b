//! Gathers the exact curves in one pass, and then runs the other policies at each size.

use std::num::NonZero;

use pagemata_analysis::curve::{Curve, Curves, ExactPolicy, Point, halfway_point};
use pagemata_base::{Claim, Context, Result, refuse};
use pagemata_engine::{Outcome, Plan, Policy, Tally};
use pagemata_plugin::Choice;
use pagemata_replay::{HookList, Input, Simulation, TraceSize, simulate};
use pagemata_sdk::Model;
use serde::Serialize;

use super::gathering::gather_curves;
use super::request::CurveRequest;
use super::result::{CurveResult, Wanted, knee_search};
use super::sample::{EstimatedCurve, Sample, least_frames};
use super::sample_limits;
use crate::planning::{
    IndexedResult, Profiler, Sizes, ignore_frees_unless_all_forget, is_plain_optimum, loaded,
    round_sizes, warn_of_ignored_frees,
};
use crate::request::TraceInput;
use crate::results::{PerTrace, RowStore, RunResult, RunSet, page_bytes};

/// About the most points that are given, or run, unless the user chooses them.
const DEFAULT_POINTS: usize = 20;
/// A point at a given size is kept for the table and for the plot.
const BYTES_PER_POINT: u64 = 128;

#[derive(Debug, Serialize)]
pub struct CurveResults {
    pub results: PerTrace<CurveResult>,
    /// The runs that the curves took, for their warnings and errors. With a sample, their sizes
    /// and figures are the sample's own.
    #[serde(skip)]
    pub runs: Vec<RunResult>,
}

impl RunSet for CurveResults {
    fn visit_runs(&self, visit: &mut dyn FnMut(&RunResult)) -> Result<()> {
        self.runs.iter().for_each(visit);
        Ok(())
    }
}

/// Where the results of all traces are kept.
struct Keeping {
    points: RowStore,
    /// For the results of runs, and for points at sizes that the user gave.
    claim: Claim,
}

pub fn curve(request: &CurveRequest, context: &Context) -> Result<CurveResults> {
    if request.experiment.policies.io.write_cost.is_some() {
        refuse!(
            "a curve is of misses, so `curve` takes no --write-cost; `run` and `compare` give the \
             cost at each size"
        );
    }
    if request.sample.is_some() {
        sample_limits::refuse_options(request)?;
    }
    let choices = request.experiment.choose_policies(context)?;
    if request.sample.is_some() {
        let mut policies = choices.iter().flatten();
        policies.try_for_each(sample_limits::check_policy)?;
    }
    let mut all = CurveResults {
        results: PerTrace(Vec::new()),
        runs: Vec::new(),
    };
    let mut keeping = Keeping {
        points: RowStore::for_plain_rows(&context.budget.memory),
        claim: context.budget.memory.claim(),
    };
    for trace in request.experiment.traces.at_least_one()? {
        let (results, runs) = curves_on(trace, &choices, request, &mut keeping, context)?;
        all.results.0.push(results);
        all.runs.extend(runs.into_iter().map(|run| run.result));
    }
    Ok(all)
}

fn curves_on(
    trace: &TraceInput,
    choices: &[Choice],
    request: &CurveRequest,
    keeping: &mut Keeping,
    context: &Context,
) -> Result<(Vec<CurveResult>, Vec<IndexedResult>)> {
    let mut input = request.experiment.open(trace, context)?;
    let policies = loaded(choices);
    ignore_frees_unless_all_forget(&mut input, &policies);
    if request.profiles.is_some() {
        input.keep_mappings();
    }
    let (mut input, sample) = match request.sample {
        Some(rate) => Sample::take(input, rate).map(|(input, sample)| (input, Some(sample)))?,
        None => (input, None),
    };
    let surveyed = SurveyedTrace::new(&mut input, sample, &policies, request)?;
    warn_of_ignored_frees(&input, &policies);

    let mut plans = Vec::new();
    let mut run_counts = Vec::new();
    for policy in &policies {
        let of_policy = surveyed.plans(policy)?;
        let points = surveyed.sizes.of_model(policy.model()).len() as u64;
        let for_runs = of_policy.len() as u64 * 2 * RunResult::USUAL_BYTES;
        keeping.claim.add(points * BYTES_PER_POINT + for_runs);
        run_counts.push(of_policy.len());
        plans.extend(of_policy);
    }
    input.check_memory();
    let mut profiler = Profiler::new(request.profiles, trace.regular_file(), plans.len(), context);
    let to_run = plans.iter().map(|plan| surveyed.plan_to_run(plan));
    let mut simulation = Simulation::new(to_run.collect(), &context.budget);
    if !simulation.plans().is_empty() {
        let mut hooks = HookList::default().with_optional(&mut profiler.recorder);
        simulate(&mut simulation, &mut input, &mut hooks)?;
    }

    let provenance = input.provenance();
    let mut all_runs = plans.iter().zip(simulation.outcomes()).enumerate();
    let mut run_counts = run_counts.into_iter();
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
        let run_count = run_counts.next().expect("each policy has a count");
        for (index, (plan, outcome)) in all_runs.by_ref().take(run_count) {
            let result = surveyed.run_result(input.name(), plan, outcome);
            runs.push(IndexedResult {
                index: Some(index),
                result: result.with_provenance(&provenance),
            });
            own_runs.push((plan, outcome));
        }
        results.push(surveyed.curve_of(input.name(), policy, &own_runs, &keeping.points)?);
    }

    if let Some(sample) = sample {
        sample.warn_if_too_small(input.name(), smallest_size(&results)?);
    }
    if let Some(sink) = request.profiles {
        let series = results
            .iter()
            .filter_map(|result| result.series.clone())
            .collect();
        sink.add(profiler.finish(&input, &runs, series, context));
    }
    Ok((results, runs))
}

/// What the first pass over a trace has shown.
struct SurveyedTrace<'a> {
    request: &'a CurveRequest<'a>,
    /// If there is one, the curves and the runs are of the sample, and all else is of the trace.
    sample: Option<Sample>,
    curves: Curves,
    sizes: Sizes,
    /// Its references are those after the warm-up.
    counted: TraceSize,
    frees: Option<u64>,
    page_bytes: Option<u64>,
    quantum: Option<NonZero<u64>>,
}

impl<'a> SurveyedTrace<'a> {
    fn new(
        input: &mut Input,
        sample: Option<Sample>,
        policies: &[Policy],
        request: &'a CurveRequest,
    ) -> Result<Self> {
        let curves = gather_curves(input, sample, policies, request)?;
        let mut size = input.size().expect("a pass has ended");
        let mut counted = TraceSize {
            references: size.references - input.excerpt().warmup,
            ..size
        };
        let mut frees = input.counted_frees();
        if let Some(sample) = sample {
            counted = sample.trace_size();
            size = counted;
            frees = frees.map(|frees| sample.scale_up(frees));
        }
        let least_size = request.sample.map_or(1, least_frames);
        Ok(Self {
            request,
            sample,
            curves,
            sizes: Sizes::given_or(&request.experiment, size, |model| {
                default_sizes(model, least_size, size)
            })?,
            counted,
            frees,
            page_bytes: page_bytes(&input.provenance()),
            quantum: input.quantum(),
        })
    }

    /// An exact curve needs no runs. But a report shows runs over time, so it has one at the knee,
    /// or else halfway down.
    fn plans(&self, policy: &Policy) -> Result<Vec<Plan>> {
        let Some(curve) = self.one_pass_curve(policy) else {
            return Ok(self.sizes.plans(policy).collect());
        };
        if self.request.profiles.is_none() {
            return Ok(Vec::new());
        }
        let shown = match knee_search(self.quantum, self.counted.references).on(&*curve)? {
            Some(knee) => knee,
            None => halfway_point(&*curve)?,
        };
        Ok(vec![policy.at(shown.size)])
    }

    /// None if the policy has to be run at each size.
    fn one_pass_curve(&self, policy: &Policy) -> Option<Box<dyn Curve + '_>> {
        if is_plain_optimum(policy) {
            return Some(Box::new(self.curves.optimum()?));
        }
        let of_sample = self.curves.of(ExactPolicy::of(policy)?);
        Some(match self.sample {
            Some(sample) => Box::new(EstimatedCurve { sample, of_sample }),
            None => of_sample,
        })
    }

    /// The plan itself, or with a sample its miniature.
    fn plan_to_run(&self, plan: &Plan) -> Plan {
        match self.sample {
            Some(sample) => sample.miniature(plan),
            None => plan.clone(),
        }
    }

    fn run_result(&self, trace: &str, plan: &Plan, outcome: &Outcome) -> RunResult {
        let result = RunResult::new(trace, &self.plan_to_run(plan), outcome);
        match self.sample {
            Some(sample) => sample.explain_messages(result, plan.size),
            None => result,
        }
    }

    fn point_of_run(&self, plan: &Plan, tally: &Tally) -> Point {
        let point = Point::of_run(plan.size.value(), tally);
        match self.sample {
            Some(sample) => sample.estimate(point.size, point),
            None => point,
        }
    }

    fn blank_curve(&self, run: RunResult) -> CurveResult {
        CurveResult {
            sample: self.request.sample,
            frees: self.frees,
            page_bytes: self.page_bytes,
            quantum: self.quantum,
            ..CurveResult::new(run, self.counted, self.request.target_miss_rate)
        }
    }

    /// The curve fails if any of the policy's runs has.
    fn curve_of(
        &self,
        trace: &str,
        policy: &Policy,
        runs: &[(&Plan, &Outcome)],
        store: &RowStore,
    ) -> Result<CurveResult> {
        let mut points = Vec::new();
        for (plan, outcome) in runs {
            match outcome {
                Ok(score) => points.push(self.point_of_run(plan, &score.tally)),
                Err(_) => return Ok(self.blank_curve(self.run_result(trace, plan, outcome))),
            }
        }
        let mut result = self.blank_curve(RunResult::of_policy(trace, policy, ""));
        let sizes = self.sizes.of_model(policy.model());
        match self.one_pass_curve(policy) {
            None => result.fill_from_runs(policy.model(), &points)?,
            Some(curve) if self.request.every_change => {
                result.fill_from_curve(&*curve, Wanted::EveryChange(store))?;
            }
            Some(curve) if is_plain_optimum(policy) => result.fill_as_from_runs(&*curve, sizes)?,
            Some(curve) => result.fill_from_curve(&*curve, Wanted::Sizes(sizes))?,
        }
        Ok(result)
    }
}

/// The smallest size that any curve has a point or a target at. None if all have failed.
fn smallest_size(curves: &[CurveResult]) -> Result<Option<u64>> {
    let mut smallest = None;
    for curve in curves {
        for point in curve.points.iter().chain(curve.target.clone().map(Ok)) {
            let size = point?.size.value();
            smallest = Some(size.min(smallest.unwrap_or(size)));
        }
    }
    Ok(smallest)
}

/// Round sizes from `least` up, and then the one at which every page is kept.
fn default_sizes(model: Model, least: u64, trace: TraceSize) -> Vec<u64> {
    let end = match model {
        Model::A => trace.distinct_pages,
        Model::B => trace.references,
    };
    let mut sizes = round_sizes(model, least..=end, DEFAULT_POINTS);
    sizes.retain(|&size| size < end);
    sizes.push(end);
    sizes
}
