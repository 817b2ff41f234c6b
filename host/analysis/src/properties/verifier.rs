//! Runs a policy on a trace, and holds it to the claims that apply to it.

use pagemata_base::{Error, Result};
use pagemata_engine::{Failure, Lockstep, Pace, Policy, Size};
use pagemata_replay::{Input, TraceSize};
use pagemata_sdk::Model;

use super::claim::Claim;
use super::equations::Evidence;
use super::stepwise::StepwiseChecker;
use crate::curve::{CurvePass, Curves, ExactPolicy};

/// The claims about a policy at one size.
pub struct Verified {
    pub size: Size,
    pub claims: Vec<Claim>,
}

/// What is known of one trace, whatever the policy.
pub struct Verifier {
    trace_size: TraceSize,
    curves: Curves,
}

impl Verifier {
    /// `input` has been surveyed, and found to be of `trace_size`.
    pub fn new(input: &mut Input, trace_size: TraceSize) -> Result<Self> {
        let curves = CurvePass::new(&ExactPolicy::ALL).over(input)?;
        Ok(Self { trace_size, curves })
    }

    /// Holds a policy to the properties of its model, and to those of the policy that it is
    /// `taken_for`. Each size takes a pass over the trace.
    pub fn verify(
        &self,
        input: &mut Input,
        policy: &Policy,
        taken_for: Option<ExactPolicy>,
        sizes: &[u64],
    ) -> Result<Vec<Verified>> {
        let mut verified = Vec::new();
        let mut add = |size, claims| {
            verified.push(Verified {
                size: Size::new(policy.model(), size),
                claims,
            })
        };
        for &size in sizes {
            let evidence = self.gather(input, policy, size)?;
            let mut claims = match policy.model() {
                Model::A => evidence.of_model_a(),
                Model::B => evidence.of_model_b(),
            };
            claims.push(evidence.inclusion(policy.info().has_inclusion));
            match taken_for {
                Some(ExactPolicy::Lru) => claims.extend(evidence.of_lru()),
                Some(ExactPolicy::WorkingSet) => claims.extend(evidence.of_working_set()),
                Some(ExactPolicy::Vmin) | None => {}
            }
            add(size, claims);
        }
        if taken_for == Some(ExactPolicy::WorkingSet) {
            let length = self.trace_size.references;
            add(1, self.gather(input, policy, 1)?.of_least_window());
            add(
                length,
                self.gather(input, policy, length)?.of_whole_window(),
            );
        }
        Ok(verified)
    }

    /// Runs the policy at a size and at the next, side by side.
    fn gather(&self, input: &mut Input, policy: &Policy, size: u64) -> Result<Evidence<'_>> {
        let plans = [policy.at(size), policy.at(size + 1)];
        // The user asked for the smaller size, so an error names that one.
        let to_error = |failure: Failure| plans[0].error(&failure);
        let mut runs = Lockstep::start(&plans);
        for run in 0..plans.len() {
            runs.run(run).map_err(to_error)?;
        }
        let mut checker = StepwiseChecker::new(size);
        input.rewind()?;
        runs.advance(input, Pace::WHOLE, |runs, batch| {
            let small = runs.steps(0, batch).map_err(to_error)?;
            let large = runs.steps(1, batch).map_err(to_error)?;
            checker.observe(small, large);
            Ok::<_, Error>(())
        })?;
        Ok(Evidence {
            l: self.trace_size.references,
            k: self.trace_size.distinct_pages,
            size,
            run: runs.run(0).map_err(to_error)?.tally(),
            next: runs.run(1).map_err(to_error)?.tally(),
            held: checker.held,
            curves: &self.curves,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use pagemata_base::{ArraySource, Budget, Context};
    use pagemata_plugin::choose_builtin;
    use pagemata_replay::Excerpt;

    use super::*;

    const BELADY: &str = "abcdabeabcde";

    /// The properties that fail at some size, in order of name.
    fn failures(string: &str, spec: &str, taken_for: ExactPolicy) -> Vec<&'static str> {
        let pages: Vec<_> = string.bytes().map(u64::from).collect();
        let source = Box::new(ArraySource::new(pages));
        let context = Context::new(Budget::ONE_THREAD);
        let mut input = Input::new(string.to_owned(), source, Excerpt::default(), &context);
        let trace_size = input.survey(true).unwrap();
        let policy = choose_builtin(&spec.parse().unwrap()).unwrap();
        let verifier = Verifier::new(&mut input, trace_size).unwrap();
        let verified = verifier
            .verify(&mut input, &policy, Some(taken_for), &[1, 2, 3, 4, 5])
            .unwrap();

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
