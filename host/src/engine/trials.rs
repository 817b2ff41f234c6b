//! Many short strings, each from the empty state, under the referee.
//!
//! A policy offers no way to copy a state, so a search has to start an instance for each string. That happens where the
//! policy's code is, and a whole batch of strings takes one call.

use pagemata_sdk::abi::Release;
use pagemata_sdk::{Model, Output};

use super::referee::Referee;
use super::{Automaton, Batch, Fault, FaultKind, Plan, Start, Steps};

/// What one step came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub output: Output,
    /// A bit for each page in the state after it.
    pub resident: u32,
}

impl Mark {
    /// The most pages that the strings may have.
    pub const PAGES: u32 = u32::BITS;
}

pub struct Trials {
    automaton: Box<dyn Automaton>,
    referee: Referee,
    releases_many: bool,
    all: Steps,
    one: Steps,
    marks: Vec<Mark>,
}

impl Trials {
    pub fn new(plan: &Plan) -> Result<Self, Fault> {
        let info = plan.policy.info();
        Ok(Self {
            automaton: plan.policy.factory.create(plan.size, &plan.policy.values)?,
            referee: Referee::new((info.model == Model::A).then_some(plan.size)),
            releases_many: info.releases_many,
            all: Steps::default(),
            one: Steps::default(),
            marks: Vec::new(),
        })
    }

    /// Runs `strings`, which are `length` references each and lie end to end. A fault comes with its string's index.
    pub fn run(&mut self, strings: Batch, length: usize) -> Result<(), (usize, Fault)> {
        self.marks.clear();
        self.all
            .prepare(strings.len(), if self.releases_many { length } else { 0 });
        if let Err(fault) = self.automaton.run(
            strings,
            Start::Afresh {
                length: length as u32,
            },
            &mut self.all,
        ) {
            let at = self.all.finished().min(strings.len() - 1);
            return Err((at / length, fault.at((at % length) as u64 + 1)));
        }
        let mut more = &self.all.more[..];
        for (index, from) in (0..strings.len()).step_by(length).enumerate() {
            let (range, one) = (from..from + length, &mut self.one);
            one.prepare(length, 0);
            one.outputs
                .copy_from_slice(&self.all.outputs[range.clone()]);
            one.released
                .copy_from_slice(&self.all.released[range.clone()]);
            while let Some(release) = more
                .first()
                .filter(|release| (release.index as usize) < range.end)
            {
                one.more.push(Release {
                    index: release.index.wrapping_sub(from as u32),
                    ..*release
                });
                more = &more[1..];
            }
            self.referee.restart();
            if let Err(violation) = self.referee.check(strings.slice(range.clone()), one) {
                return Err((
                    index,
                    Fault::new(FaultKind::Failed, violation.rule).at(violation.index as u64 + 1),
                ));
            }
            let mut resident = 0;
            self.marks
                .extend(strings.ids[range].iter().zip(one.iter()).map(
                    |(id, (output, released))| {
                        resident = released.fold(resident | 1 << id.0, |resident, left| {
                            resident & !(1 << left.0)
                        });
                        Mark { output, resident }
                    },
                ));
        }
        Ok(())
    }

    /// A mark for each reference of the last strings.
    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }
}
