//! Runs policies on a trace, and holds each to the claims that apply to it.

use std::ops::Range;

use pagemata_base::{Budget, Error, Result};
use pagemata_engine::{FailureKind, Plan, Policy, Size};
use pagemata_replay::{Input, Simulation, TraceSize, simulate};
use pagemata_sdk::Model;

use super::claim::Claim;
use super::equations::Evidence;
use super::pairs::Pairs;
use crate::curve::{CurvePass, Curves, ExactPolicy};

/// A policy that is to be verified.
pub struct Subject<'a> {
    pub policy: &'a Policy,
    /// It is held to the properties of its model, and to those of this policy.
    pub taken_for: Option<ExactPolicy>,
    pub sizes: &'a [u64],
}

/// The claims about a policy at one size.
pub struct Verified {
    pub size: Size,
    pub claims: Vec<Claim>,
}

/// Gives the claims about each subject, or the [`Error::Policy`] that one of its runs met. `input`
/// has been surveyed, and found to be of `trace_size`.
pub fn verify(
    subjects: &[Subject],
    input: &mut Input,
    trace_size: TraceSize,
    budget: &Budget,
) -> Result<Vec<Result<Vec<Verified>>>> {
    let curves = CurvePass::new(&ExactPolicy::ALL, &budget.memory).over(input)?;
    let mut plans = Vec::new();
    let mut pairs = Pairs::default();
    let mut runs_of_each = Vec::new();
    for subject in subjects {
        let first = plans.len();
        for &size in subject.sizes {
            pairs.add(plans.len());
            plans.push(subject.policy.at(size));
        }
        if subject.taken_for == Some(ExactPolicy::WorkingSet) {
            plans.push(subject.policy.at(1));
            plans.push(subject.policy.at(trace_size.references));
        }
        runs_of_each.push(first..plans.len());
    }
    let mut simulation = Simulation::new(plans, budget);
    simulate(&mut simulation, input, &mut pairs)?;

    let verifier = Verifier {
        trace_size,
        curves,
        simulation,
        pairs,
    };
    let mut verified = Vec::new();
    for (subject, runs) in subjects.iter().zip(runs_of_each) {
        verified.push(match verifier.error_among(runs.clone()) {
            Some(error) => Err(error),
            None => Ok(verifier.claims_about(subject, runs)?),
        });
    }
    Ok(verified)
}

/// All that the passes over a trace have shown.
struct Verifier {
    trace_size: TraceSize,
    curves: Curves,
    simulation: Simulation,
    pairs: Pairs,
}

impl Verifier {
    /// A run that has a failure of its own is named before one that was lost with it.
    fn error_among(&self, runs: Range<usize>) -> Option<Error> {
        let plans = &self.simulation.plans()[runs.clone()];
        let outcomes = &self.simulation.outcomes()[runs];
        let failures = plans
            .iter()
            .zip(outcomes)
            .filter_map(|(plan, outcome)| Some((plan, outcome.as_ref().err()?)));
        let (plan, failure): (&Plan, _) =
            failures.min_by_key(|(_, failure)| failure.kind == FailureKind::Bystander)?;
        Some(plan.error(failure))
    }

    /// `runs` are those at the subject's sizes, and then any at the least and the whole window.
    fn claims_about(&self, subject: &Subject, runs: Range<usize>) -> Result<Vec<Verified>> {
        let mut verified = Vec::new();
        for (position, index) in runs.enumerate() {
            let evidence = self.evidence(index);
            let claims = match position.checked_sub(subject.sizes.len()) {
                None => claims_at_one_size(subject, &evidence)?,
                Some(0) => evidence.of_least_window(),
                Some(_) => evidence.of_whole_window()?,
            };
            let size = self.simulation.plans()[index].size;
            verified.push(Verified { size, claims });
        }
        Ok(verified)
    }

    fn evidence(&self, index: usize) -> Evidence<'_> {
        let score = self.simulation.outcomes()[index].as_ref();
        let pair = self.pairs.findings(index);
        Evidence {
            l: self.trace_size.references,
            k: self.trace_size.distinct_pages,
            size: self.simulation.plans()[index].size.value(),
            run: score.expect("no run of the subject has failed").tally,
            next: pair.next,
            held: pair.held,
            curves: &self.curves,
        }
    }
}

fn claims_at_one_size(subject: &Subject, evidence: &Evidence) -> Result<Vec<Claim>> {
    let mut claims = match subject.policy.model() {
        Model::A => evidence.of_model_a(!subject.policy.info().reclaims_in_batches()),
        Model::B => evidence.of_model_b(),
    };
    claims.push(evidence.inclusion(subject.policy.info().has_inclusion));
    match subject.taken_for {
        Some(ExactPolicy::Lru) => claims.extend(evidence.of_lru()?),
        Some(ExactPolicy::WorkingSet) => claims.extend(evidence.of_working_set()?),
        Some(ExactPolicy::Vmin) | None => {}
    }
    Ok(claims)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use pagemata_base::{Context, IteratorSource};
    use pagemata_plugin::choose_builtin;
    use pagemata_replay::Excerpt;

    use super::*;

    const BELADY: &str = "abcdabeabcde";

    /// The properties that fail at some size, in order of name.
    fn failures(string: &str, spec: &str, taken_for: ExactPolicy) -> Vec<&'static str> {
        let pages: Vec<_> = string.bytes().map(u64::from).collect();
        let source = Box::new(IteratorSource(pages.into_iter()));
        let context = Context::new(Budget::one_thread());
        let mut input = Input::new(string.to_owned(), source, Excerpt::default(), &context);
        let trace_size = input.survey(true).unwrap();
        let policy = choose_builtin(&spec.parse().unwrap()).unwrap();
        let subject = Subject {
            policy: &policy,
            taken_for: Some(taken_for),
            sizes: &[1, 2, 3, 4, 5],
        };
        let mut of_each = verify(&[subject], &mut input, trace_size, &context.budget).unwrap();
        let verified = of_each.remove(0).unwrap();

        let claims: Vec<_> = verified.iter().flat_map(|size| &size.claims).collect();
        assert!(claims.len() >= 60, "{} claims", claims.len());
        let failing = claims.iter().filter(|claim| !claim.holds());
        let names: BTreeSet<_> = failing.map(|claim| claim.property).collect();
        names.into_iter().collect()
    }

    #[test]
    fn lru_and_the_working_set_have_their_properties() {
        assert_eq!(failures(BELADY, "lru", ExactPolicy::Lru), [""; 0]);
        assert_eq!(failures(BELADY, "ws", ExactPolicy::WorkingSet), [""; 0]);
    }

    #[test]
    fn another_policy_does_not_pass_for_lru() {
        assert_eq!(
            failures(BELADY, "fifo", ExactPolicy::Lru),
            ["(27)", "(8)", "inclusion"]
        );
        assert!(failures("abbcbadcaa", "filo", ExactPolicy::Lru).contains(&"(8)"));
    }

    #[test]
    fn another_policy_does_not_pass_for_the_working_set() {
        assert_eq!(
            failures(BELADY, "vmin", ExactPolicy::WorkingSet),
            ["(31)", "P2", "P6", "P7", "P8"]
        );
        let of_ptr = failures(BELADY, "ptr:a=0,b=99", ExactPolicy::WorkingSet);
        for property in ["P3", "P4", "P5", "P9"] {
            assert!(of_ptr.contains(&property), "{property}");
        }
    }
}
