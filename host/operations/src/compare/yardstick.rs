//! What all runs on one trace are held against.

use std::collections::HashMap;

use pagemata_analysis::curve::{Curve, Curves, ExactPolicy, Interpolation};
use pagemata_base::{Result, refuse};
use pagemata_engine::{IoModel, Plan, Policy, Size, Tally};
use pagemata_plugin::builtin;
use pagemata_sdk::Model;

use super::comparison::{Baselines, Comparison};
use super::rivals::{Rival, Source};
use crate::planning::{BELADY, charged_memory};
use crate::results::{Baseline, ChosenBaselines, CurvePoint, RunResult, is_fewer};

const LRU: &str = "lru";

const LEFT_OUT_FOR_PREFETCHER: &str = "The working set and the optimum are left out, since neither \
    can have a prefetcher: one has no fixed frames, and the other looks ahead.";
const LEFT_OUT_FOR_COST: &str = "The working set is left out, since it writes nothing back. \
    Belady's policy has the fewest misses and need not have the least cost, so it is no optimum.";

/// The baselines that have no exact curve, or not on every trace, and so may have to be run at each
/// number of frames.
pub(super) fn baselines_to_run(io: IoModel) -> Vec<Policy> {
    let mut names = Vec::new();
    if !io.is_plain() {
        names.push(LRU);
    }
    if io.prefetcher.is_none() {
        names.push(BELADY);
    }
    let policy = |name| builtin(name).expect("a baseline is built in").with_io(io);
    names.into_iter().map(policy).collect()
}

/// A run of Model B is held against a baseline of Model A at these two numbers of frames, between
/// which LRU has the run's mean memory.
pub(super) fn frames_around(plan: &Plan, tally: &Tally, curves: &Curves) -> Result<[u64; 2]> {
    let memory = charged_memory(plan, tally, curves)?;
    let lru = curves.of(ExactPolicy::Lru).at_memory(memory)?;
    Ok(lru.between.map(|point| point.size))
}

pub(super) struct Yardstick<'a> {
    /// None with a prefetcher or a cost of writing, of which the curves know nothing.
    curves: Option<&'a Curves>,
    /// The runs of [`baselines_to_run`] and of the rivals, by label and size.
    runs: HashMap<(&'a str, Size), &'a RunResult>,
    rivals: &'a [Rival],
    has_warmup: bool,
}

impl<'a> Yardstick<'a> {
    /// It is an error if one of the usual baselines has failed.
    pub fn new(
        curves: Option<&'a Curves>,
        runs: impl Iterator<Item = &'a RunResult>,
        rivals: &'a [Rival],
        has_warmup: bool,
    ) -> Result<Self> {
        let mut by_label_and_size = HashMap::new();
        for run in runs {
            if let Some(error) = &run.error
                && [LRU, BELADY].contains(&run.label.as_str())
            {
                refuse!("{}: {error}", run.trace);
            }
            by_label_and_size.extend(run.size.map(|size| ((run.label.as_str(), size), run)));
        }
        Ok(Self {
            curves,
            runs: by_label_and_size,
            rivals,
            has_warmup,
        })
    }

    /// `run` is the result of `plan`, and has figures.
    pub fn compare(&self, run: RunResult, plan: &Plan, tally: &Tally) -> Result<Comparison> {
        let mut comparison = match self.curves {
            Some(curves) => self.compare_with_curves(run, plan, tally, curves)?,
            None => self.compare_with_runs(run),
        };
        let Some(usual) = &mut comparison.baselines else {
            return Ok(comparison);
        };
        for rival in self.rivals {
            let baseline = match (&rival.source, self.curves) {
                (Source::Lru, _) => Some(usual.lru.clone()),
                (Source::Optimum, _) => usual.opt.clone(),
                (&Source::Curve(policy), Some(curves)) => {
                    Some(read_off_curve(policy, plan, tally, curves)?)
                }
                (Source::Curve(_), None) => None,
                (Source::Runs(_), _) if plan.size.frames().is_some() => {
                    self.run_beside(&comparison.run, &rival.label)
                }
                (Source::Runs(_), _) => self.between_runs(&rival.label, &usual.lru, tally),
            };
            usual.chosen.0.push((rival.label.clone(), baseline));
        }
        Ok(comparison)
    }

    /// A run of Model A is held against `opt` with as many frames, and one of Model B against
    /// `vmin`.
    fn compare_with_curves(
        &self,
        run: RunResult,
        plan: &Plan,
        tally: &Tally,
        curves: &Curves,
    ) -> Result<Comparison> {
        let own_misses = tally.misses() as f64;
        let from_curve = |policy| read_off_curve(policy, plan, tally, curves);
        let lru = from_curve(ExactPolicy::Lru)?;
        let ws = from_curve(ExactPolicy::WorkingSet)?;
        let opt = match (plan.size.frames(), curves.optimum()) {
            (Some(frames), Some(curve)) => {
                let point = Interpolation::exactly(curve.at(frames)?);
                baseline_at(BELADY, curve.model(), point, tally)
            }
            _ => match self.run_beside(&run, BELADY) {
                Some(opt) => opt,
                None => from_curve(ExactPolicy::Vmin)?,
            },
        };
        let has_gap = is_fewer(opt.misses, lru.misses);
        Ok(Comparison {
            run,
            gap_closed: has_gap.then(|| (lru.misses - own_misses) / (lru.misses - opt.misses)),
            optimum_beaten: self.has_warmup && is_fewer(own_misses.min(lru.misses), opt.misses),
            baselines: Some(Baselines {
                lru,
                ws: Some(ws),
                opt: Some(opt),
                left_out: None,
                chosen: ChosenBaselines::default(),
            }),
            reproducible: None,
        })
    }

    fn compare_with_runs(&self, run: RunResult) -> Comparison {
        let left_out = match run.prefetch {
            Some(_) => LEFT_OUT_FOR_PREFETCHER,
            None => LEFT_OUT_FOR_COST,
        };
        let baselines = self.run_beside(&run, LRU).map(|lru| Baselines {
            lru,
            ws: None,
            opt: self.run_beside(&run, BELADY),
            left_out: Some(left_out),
            chosen: ChosenBaselines::default(),
        });
        Comparison {
            run,
            baselines,
            gap_closed: None,
            optimum_beaten: false,
            reproducible: None,
        }
    }

    /// None unless the policy was run at this run's size.
    fn run_beside(&self, run: &RunResult, label: &str) -> Option<Baseline> {
        Baseline::of_run(self.runs.get(&(label, run.size?))?, run)
    }

    /// For a run of Model B: a policy's misses at the [`frames_around`] its mean memory, weighted
    /// as LRU's are.
    fn between_runs(&self, label: &str, lru: &Baseline, tally: &Tally) -> Option<Baseline> {
        let [smaller, larger] = &lru.between;
        let run_at = |point: &CurvePoint| self.runs.get(&(label, point.size));
        let below = CurvePoint::of_run(run_at(smaller)?)?;
        let above = CurvePoint::of_run(run_at(larger)?)?;
        let mut misses = below.misses as f64;
        if smaller.size != larger.size {
            let memory_step = larger.mean_resident - smaller.mean_resident;
            let share = (tally.mean_resident() - smaller.mean_resident) / memory_step;
            misses += share * (above.misses as f64 - misses);
        }
        let policy = &run_at(smaller)?.policy;
        let own_misses = tally.misses() as f64;
        Some(Baseline::interpolated(
            policy,
            misses,
            [below, above],
            own_misses,
        ))
    }
}

fn read_off_curve(
    policy: ExactPolicy,
    plan: &Plan,
    tally: &Tally,
    curves: &Curves,
) -> Result<Baseline> {
    let curve = curves.of(policy);
    let found = curve.at_memory(charged_memory(plan, tally, curves)?)?;
    Ok(baseline_at(policy.name(), curve.model(), found, tally))
}

/// A place on a policy's curve, as the baseline of the run that has this tally.
fn baseline_at(policy: &str, model: Model, place: Interpolation, tally: &Tally) -> Baseline {
    let publish = |point| CurvePoint::new(point, model, tally.references());
    let own_misses = tally.misses() as f64;
    Baseline::interpolated(policy, place.misses, place.between.map(publish), own_misses)
}
