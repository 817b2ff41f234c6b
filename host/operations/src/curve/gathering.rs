//! The first pass over a trace, which gathers the curves that need no runs.

use pagemata_analysis::curve::{CurvePass, Curves, ExactPolicy};
use pagemata_base::Result;
use pagemata_engine::Policy;
use pagemata_replay::Input;

use super::request::CurveRequest;
use super::sample::Sample;
use crate::planning::{is_plain_optimum, optimum_curve_pays};

/// It leaves the input ready for the runs of the other policies, and for a report's.
pub(super) fn gather_curves(
    input: &mut Input,
    sample: Option<Sample>,
    policies: &[Policy],
    request: &CurveRequest,
) -> Result<Curves> {
    let has_report = request.profiles.is_some();
    // A sample is so short that its runs cost little.
    let tries_optimum = sample.is_none()
        && policies.iter().any(is_plain_optimum)
        && (request.every_change || has_report || optimum_curve_pays(&request.experiment));
    let has_curve = |policy: &Policy| {
        ExactPolicy::of(policy).is_some() || (tries_optimum && is_plain_optimum(policy))
    };
    let is_run = |policy: &&Policy| has_report || !has_curve(policy);
    let to_run: Vec<_> = policies.iter().filter(is_run).collect();
    let looks_ahead = to_run.iter().any(|policy| policy.looks_ahead());
    // Runs take a second pass, for which a live trace has to be kept. `opt` may yet need them.
    let may_run = tries_optimum || !to_run.is_empty();
    if looks_ahead || (may_run && !input.can_rewind()) {
        input.survey(looks_ahead)?;
    }

    let exact: Vec<_> = policies.iter().filter_map(ExactPolicy::of).collect();
    let mut pass = CurvePass::new(&exact, input.memory());
    if tries_optimum {
        pass = pass.with_optimum(input.memory());
    }
    let curves = pass.over(input)?;
    if tries_optimum && curves.optimum().is_none() {
        if request.every_change && input.has_frees() {
            tracing::warn!(
                "{}: opt has no exact curve on a trace with frees, so it is run at some sizes \
                 only; --ignore-frees would give it one",
                input.name()
            );
        }
        input.survey(true)?;
    }
    Ok(curves)
}
