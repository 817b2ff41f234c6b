//! Runs the policies and the baselines that need it on one trace, and gathers the others' curves in
//! the same pass.

use std::collections::{BTreeSet, HashSet};

use pagemata_analysis::curve::{CurvePass, Curves, ExactPolicy, OptimumPass};
use pagemata_base::{Budget, Claim, Context, Result};
use pagemata_engine::{Plan, Policy};
use pagemata_plugin::Choice;
use pagemata_replay::{HookList, Input, Simulation, TraceSize, simulate};
use pagemata_sdk::Model;

use super::comparison::Comparison;
use super::profile::Judged;
use super::request::CompareRequest;
use super::rivals::Rival;
use super::runs::Runs;
use super::verdict::Verdict;
use super::yardstick::{Yardstick, baselines_to_run, frames_around};
use crate::planning::{
    Audits, Profiler, RunList, Sizes, ignore_frees_unless_all_forget, informative_sizes,
    is_plain_optimum, loaded, optimum_curve_pays, warn_of_ignored_frees,
};
use crate::request::TraceInput;
use crate::results::{RunResult, Status};

/// The most sizes that are compared at, unless the user gives some.
const DEFAULT_SIZES: usize = 7;
/// A run's result, and its comparison, which holds another copy.
const BYTES_PER_RUN: u64 = 2 * RunResult::USUAL_BYTES + size_of::<Comparison>() as u64;

/// What is the same on every trace.
pub(super) struct Contest<'a> {
    pub request: &'a CompareRequest<'a>,
    pub choices: &'a [Choice],
    pub rivals: &'a [Rival],
    pub context: &'a Context,
}

pub(super) struct TraceComparison {
    pub comparisons: Vec<Comparison>,
    pub verdicts: Vec<Verdict>,
    /// The labels of the policies and baselines that are not reproducible on it.
    pub caught: BTreeSet<String>,
    /// The baselines' runs that have a warning or an error.
    pub troubled_baseline_runs: Vec<RunResult>,
}

impl Contest<'_> {
    pub fn rival_labels(&self) -> Vec<String> {
        self.rivals
            .iter()
            .map(|rival| rival.label.clone())
            .collect()
    }

    fn rivals_to_run(&self) -> impl Iterator<Item = &Policy> {
        self.rivals.iter().filter_map(Rival::policy_to_run)
    }

    /// The policies that are run at each number of frames, besides the user's.
    fn baselines_at_each_size(&self) -> Vec<Policy> {
        let policies = loaded(self.choices);
        if policies.iter().all(|policy| policy.model() == Model::B) {
            return Vec::new();
        }
        let labels: HashSet<_> = policies.iter().map(Policy::label).collect();
        let rivals = self.rivals_to_run();
        let mut baselines = baselines_to_run(self.request.experiment.policies.io);
        baselines.extend(
            rivals
                .filter(|rival| !labels.contains(&rival.label()))
                .cloned(),
        );
        baselines
    }

    pub fn compare_on(&self, trace: &TraceInput, claim: &mut Claim) -> Result<TraceComparison> {
        let experiment = &self.request.experiment;
        let mut baselines = self.baselines_at_each_size();
        let mut policies = [loaded(self.choices), baselines.clone()].concat();
        for rival in self.rivals_to_run() {
            if policies
                .iter()
                .all(|policy| policy.label() != rival.label())
            {
                policies.push(rival.clone());
            }
        }
        let mut input = experiment.open(trace, self.context)?;
        ignore_frees_unless_all_forget(&mut input, &policies);
        if self.request.profiles.is_some() {
            input.keep_mappings();
        }
        let has_optimum_curve = self.takes_optimum_from_curve(&baselines, &mut input)?;
        if has_optimum_curve {
            baselines.retain(|policy| !is_plain_optimum(policy));
        }
        let own_policies = loaded(self.choices);
        let mut to_run = own_policies
            .iter()
            .chain(&baselines)
            .chain(self.rivals_to_run());
        let trace_size = input.survey(to_run.any(Policy::looks_ahead))?;
        warn_of_ignored_frees(&input, &policies);
        let sizes = Sizes::given_or(experiment, trace_size, |model| {
            informative_sizes(model, trace_size, DEFAULT_SIZES)
        })?;
        let baseline_run_count = baselines.len() * sizes.of_model(Model::A).len();

        let (run_list, mut plans) = RunList::with_plans(self.choices, &baselines, sizes, &input)?;
        claim.add(plans.len() as u64 * BYTES_PER_RUN);
        let audits = Audits::new(experiment.judging.audits(&experiment.policies));
        audits.request(&mut plans);
        let sink = self.request.profiles;
        let mut profiler = Profiler::new(sink, trace.regular_file(), plans.len(), self.context);
        let mut simulation = Simulation::new(plans, &self.context.budget);
        let mut curves = None;
        if experiment.policies.io.is_plain() {
            let gathered = simulate_with_curves(
                &mut simulation,
                &mut input,
                trace_size,
                has_optimum_curve,
                &mut profiler,
                &self.context.budget,
            )?;
            // With neither its curve nor its runs, `vmin` would stand in for `opt`.
            assert_eq!(gathered.optimum().is_some(), has_optimum_curve);
            curves = Some(gathered);
        } else {
            let mut hooks = HookList::default().with_optional(&mut profiler.recorder);
            simulate(&mut simulation, &mut input, &mut hooks)?;
        }
        self.context.cancellation.check()?;

        let mut results =
            Vec::from_iter(run_list.results(&simulation, &input, Status::Interrupted));
        let baseline_runs = results.split_off(results.len() - baseline_run_count);
        let mut runs = Runs {
            simulation,
            results,
            baseline_runs: baseline_runs.into_iter().map(|run| run.result).collect(),
            runs_around: Vec::new(),
            curves,
            audits,
        };
        runs.audits
            .finish(&runs.simulation, &mut input, self.context)?;
        self.run_rivals_around_model_b(&mut runs, &mut input)?;
        runs.add_audit_warnings();

        let comparison = self.judge(&runs, input.excerpt().warmup > 0)?;
        if let Some(sink) = sink {
            let judged = Judged {
                runs: &runs,
                comparisons: &comparison.comparisons,
                verdicts: &comparison.verdicts,
                rivals: self.rivals,
                references: trace_size.references - input.excerpt().warmup,
            };
            judged.add_profile_to(sink, profiler, &mut input, self.context)?;
        }
        Ok(comparison)
    }

    /// Whether the baseline `opt` is read off its curve, and so is not run. A report draws the whole
    /// curve, and so wants it at any number of sizes. Finding out may take the first pass.
    fn takes_optimum_from_curve(&self, baselines: &[Policy], input: &mut Input) -> Result<bool> {
        let is_wanted =
            self.request.profiles.is_some() || optimum_curve_pays(&self.request.experiment);
        if !is_wanted || !baselines.iter().any(is_plain_optimum) {
            return Ok(false);
        }
        // Runs would need a spool, so it is made in the pass that shows whether they are needed.
        input.spool()?;
        let pages = input.known_pages();
        let has_frees = input.has_frees() && !input.has_ignored_frees();
        let fits = OptimumPass::footprint(pages, input.memory()) <= input.memory().room();
        Ok(fits && OptimumPass::follows(pages, has_frees))
    }

    /// The memory of a run of Model B is known only once it has ended, so this takes a further pass.
    fn run_rivals_around_model_b(&self, runs: &mut Runs, input: &mut Input) -> Result<()> {
        let mut frames = BTreeSet::new();
        let simulation = &runs.simulation;
        for (plan, outcome) in simulation.plans().iter().zip(simulation.outcomes()) {
            if let (Model::B, Ok(score), Some(curves)) =
                (plan.policy.model(), outcome, &runs.curves)
            {
                frames.extend(frames_around(plan, &score.tally, curves)?);
            }
        }
        let mut plans: Vec<Plan> = Vec::new();
        for rival in self.rivals_to_run() {
            plans.extend(frames.iter().map(|&frames| rival.at(frames)));
        }
        if plans.is_empty() {
            return Ok(());
        }
        runs.audits.request(&mut plans);
        let mut simulation = Simulation::new(plans, &self.context.budget).despite_refusals();
        simulate(&mut simulation, input, &mut HookList::default())?;
        self.context.cancellation.check()?;
        for (plan, outcome) in simulation.plans().iter().zip(simulation.outcomes()) {
            let run = RunResult::new(input.name(), plan, outcome);
            runs.runs_around.push(run);
        }
        runs.audits.finish(&simulation, input, self.context)
    }

    fn judge(&self, runs: &Runs, has_warmup: bool) -> Result<TraceComparison> {
        let baseline_runs = || runs.baseline_runs.iter().chain(&runs.runs_around);
        let rival_labels = Vec::from_iter(self.rivals_to_run().map(Policy::label));
        let own_runs = runs.results.iter().map(|run| &run.result);
        let yardstick_runs = (own_runs.filter(|run| rival_labels.contains(&run.label)))
            .chain(baseline_runs())
            .filter(|run| runs.audits.is_reproducible(&run.label) != Some(false));
        let curves = runs.curves.as_ref();
        let yardstick = Yardstick::new(curves, yardstick_runs, self.rivals, has_warmup)?;

        let simulation = &runs.simulation;
        let mut comparisons = Vec::new();
        for run in &runs.results {
            let result = run.result.clone();
            let outcome = run
                .index
                .map(|index| (index, &simulation.outcomes()[index]));
            let mut comparison = match outcome {
                Some((index, Ok(score))) => {
                    yardstick.compare(result, &simulation.plans()[index], &score.tally)?
                }
                _ => Comparison::of_failure(result),
            };
            comparison.reproducible = runs.audits.is_reproducible(&run.result.label);
            comparisons.push(comparison);
        }
        let is_troubled = |run: &&RunResult| run.error.is_some() || !run.warnings.is_empty();
        Ok(TraceComparison {
            verdicts: Verdict::of_each_policy(&comparisons, &self.rival_labels()),
            comparisons,
            caught: runs.audits.caught(),
            troubled_baseline_runs: baseline_runs().filter(is_troubled).cloned().collect(),
        })
    }
}

/// The curves share the runs' pass if all fit in memory together. Otherwise they go first, since a
/// finished curve takes little.
fn simulate_with_curves(
    simulation: &mut Simulation,
    input: &mut Input,
    trace_size: TraceSize,
    has_optimum_curve: bool,
    profiler: &mut Profiler,
    budget: &Budget,
) -> Result<Curves> {
    let memory = &budget.memory;
    let pages = trace_size.distinct_pages;
    let mut needed = CurvePass::footprint(trace_size, memory);
    for plan in simulation.plans() {
        needed = needed.saturating_add(plan.footprint(pages));
    }
    if has_optimum_curve {
        needed = needed.saturating_add(OptimumPass::footprint(pages, memory));
    }
    let mut curve_pass = CurvePass::new(&ExactPolicy::ALL, memory);
    let mut hooks = HookList::default().with_optional(&mut profiler.recorder);
    if needed <= memory.room() {
        if has_optimum_curve {
            curve_pass = curve_pass.with_optimum_beside(pages, budget);
        }
        simulate(simulation, input, &mut hooks.with(&mut curve_pass))?;
        return curve_pass.finish();
    }
    if has_optimum_curve {
        curve_pass = curve_pass.with_optimum(memory);
    }
    let curves = curve_pass.over(input)?;
    simulate(simulation, input, &mut hooks)?;
    Ok(curves)
}
