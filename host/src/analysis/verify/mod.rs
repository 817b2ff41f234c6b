//! Checks the paper's properties on a trace.

mod neighbours;
mod properties;

use anyhow::Result;
use pagemata_sdk::Model;
use serde::Serialize;

use self::neighbours::Neighbours;
use self::properties::{Claim, Evidence};
use super::curve::{Curves, Exact};
use crate::engine::{Plan, Policy};
use crate::experiment::{Extent, Input};

/// One relation at one size. The fields' names are those of the JSON.
#[derive(Debug, Serialize)]
pub struct Finding {
    pub trace: String,
    pub policy: String,
    pub label: String,
    pub frames: Option<u64>,
    pub window: Option<u64>,
    pub property: &'static str,
    pub holds: bool,
    /// False only for the inclusion of a policy that never promised it, which may fail with no harm.
    pub required: bool,
    pub statement: &'static str,
    pub left: i128,
    pub relation: &'static str,
    pub right: i128,
    /// Where inclusion first breaks.
    pub t: Option<u64>,
    pub page: Option<String>,
}

/// A trace that has been through one pass.
pub struct Subject<'a> {
    pub input: &'a mut Input,
    pub extent: Extent,
    /// Both the stack distances and the intervals.
    pub curves: &'a Curves,
}

impl Subject<'_> {
    /// Holds a policy to the properties of its model, and to those of the policy that it is `taken_for`.
    pub fn verify(
        &mut self,
        policy: &Policy,
        taken_for: Option<Exact>,
        sizes: &[u64],
    ) -> Result<Vec<Finding>> {
        let (is_working_set, length) =
            (taken_for == Some(Exact::WorkingSet), self.extent.references);
        let mut findings = Vec::new();
        for &size in sizes {
            findings.extend(self.at(&policy.at(size), |evidence| {
                let of_model = if policy.info().model == Model::A {
                    evidence.of_model_a()
                } else {
                    evidence.of_model_b()
                };
                let own = match taken_for {
                    Some(Exact::Lru) => evidence.of_lru(),
                    Some(Exact::WorkingSet) => evidence.of_working_set(),
                    _ => Vec::new(),
                };
                of_model
                    .into_iter()
                    .chain([evidence.inclusion()])
                    .chain(own)
                    .collect()
            })?);
        }
        if is_working_set {
            findings.extend(self.at(&policy.at(1), |evidence| evidence.of_least_window())?);
            findings.extend(self.at(&policy.at(length), |evidence| evidence.of_whole_window())?);
        }
        Ok(findings)
    }

    /// Takes a pass over the trace.
    fn at(
        &mut self,
        plan: &Plan,
        claims: impl Fn(&Evidence) -> Vec<Claim>,
    ) -> Result<Vec<Finding>> {
        let mut pair = Neighbours::new(plan).map_err(|fault| plan.blame(fault))?;
        self.input.rewind()?;
        self.input.for_each(|batch| {
            pair.advance(batch.view())
                .map_err(|fault| plan.blame(fault))
        })?;
        let runs = pair.sides.each_ref().map(|side| side.run.tally());
        let evidence = Evidence {
            extent: self.extent,
            size: plan.size,
            runs,
            held: &pair.held,
            curves: self.curves,
        };
        let (info, (frames, window)) = (plan.policy.info(), plan.frames_and_window());
        let finding = |claim: Claim| {
            let is_inclusion = claim.property == "inclusion";
            let breach = pair.first_breach.as_ref().filter(|_| is_inclusion);
            Finding {
                trace: self.input.name().to_owned(),
                policy: info.name.clone(),
                label: plan.policy.label(),
                frames,
                window,
                property: claim.property,
                holds: claim.holds(),
                required: !is_inclusion || info.has_inclusion,
                statement: claim.statement,
                left: claim.left,
                relation: claim.relation(),
                right: claim.right,
                t: breach.map(|breach| breach.t),
                page: breach.map(|breach| self.input.page_name(breach.page)),
            }
        };
        Ok(claims(&evidence).into_iter().map(finding).collect())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::analysis::curve::CurvePass;
    use crate::experiment::Config;
    use crate::plugin::Catalog;
    use crate::trace::Origin;

    fn failures(string: &str, name: &str, taken_for: Exact) -> Vec<&'static str> {
        let mut input =
            Input::open(&Origin::Inline(string.to_owned()), &Config::default()).unwrap();
        let extent = input.survey(true).unwrap();
        let curves = CurvePass::new(&Exact::ALL).over(&mut input).unwrap();
        let mut subject = Subject {
            input: &mut input,
            extent,
            curves: &curves,
        };
        let findings = subject
            .verify(
                &Catalog::choose_builtin(&name.parse().unwrap()).unwrap(),
                Some(taken_for),
                &[1, 2, 3, 4, 5],
            )
            .unwrap();
        Vec::from_iter(
            findings
                .iter()
                .filter(|it| !it.holds)
                .map(|it| it.property)
                .collect::<BTreeSet<_>>(),
        )
    }

    #[test]
    fn another_policy_does_not_pass_for_lru_or_the_working_set() {
        const BELADY: &str = "abcdabeabcde";
        assert_eq!(failures(BELADY, "lru", Exact::Lru), [""; 0]);
        assert_eq!(failures(BELADY, "ws", Exact::WorkingSet), [""; 0]);
        assert_eq!(
            failures(BELADY, "fifo", Exact::Lru),
            ["(27)", "(8)", "inclusion"]
        );
        assert!(failures("abbcbadcaa", "filo", Exact::Lru).contains(&"(8)"));
        assert_eq!(
            failures(BELADY, "vmin", Exact::WorkingSet),
            ["(31)", "P2", "P6", "P7", "P8"]
        );
        assert!(
            ["P3", "P4", "P5", "P9"].iter().all(|it| failures(
                BELADY,
                "ptr:a=0,b=99",
                Exact::WorkingSet
            )
            .contains(it))
        );
    }
}
