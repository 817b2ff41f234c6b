//! Many short strings, each from the empty state, under the referee.
//!
//! A policy offers no way to copy a state, so a search has to start an instance for each string.
//! That happens where the policy's code is, and a whole batch of strings takes one call.

use std::ops::Range;

use pagemata_sdk::abi::Release;
use pagemata_sdk::{Output, PageId};

use crate::automaton::{Automaton, Start};
use crate::batch::Batch;
use crate::failure::Failure;
use crate::policy::Plan;
use crate::referee::Referee;
use crate::steps::Steps;

/// A set of the pages of a short string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PageSet(u32);

impl PageSet {
    /// Every id in a set is below this.
    pub const CAPACITY: u32 = u32::BITS;

    #[inline]
    pub fn of(page: PageId) -> Self {
        Self(1 << page.0)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// The page with the lowest id.
    #[inline]
    pub fn first(self) -> Option<PageId> {
        (self.0 != 0).then(|| PageId(self.0.trailing_zeros()))
    }
}

/// A step on a short string, which the referee has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrialStep {
    pub output: Output,
    pub released: PageSet,
}

pub struct TrialFailure {
    /// The index of the string among those of its batch.
    pub string: usize,
    pub failure: Failure,
}

pub struct Trials {
    automaton: Box<dyn Automaton>,
    referee: Referee,
    releases_many: bool,
    /// What the policy says of all the strings.
    claimed: Steps,
    /// The part of that which is being refereed.
    of_one_string: Steps,
    passed: Vec<TrialStep>,
}

impl Trials {
    pub fn new(plan: &Plan) -> Result<Self, Failure> {
        let policy = &plan.policy;
        Ok(Self {
            automaton: policy.factory.create(plan.size.value(), &policy.values)?,
            referee: Referee::new(plan.size),
            releases_many: policy.info().releases_many,
            claimed: Steps::default(),
            of_one_string: Steps::default(),
            passed: Vec::new(),
        })
    }

    /// Runs `strings`, which are `length` references each, lie end to end and have no frees.
    pub fn run(&mut self, strings: Batch, length: usize) -> Result<(), TrialFailure> {
        self.passed.clear();
        let more_capacity = if self.releases_many { length } else { 0 };
        self.claimed.prepare(strings.len(), more_capacity);
        let start = Start::Afresh {
            length: length as u32,
        };
        if let Err(failure) = self.automaton.run(strings, start, &mut self.claimed) {
            let index = self.claimed.finished().min(strings.len() - 1);
            return Err(TrialFailure {
                string: index / length,
                failure: failure.at((index % length) as u64 + 1),
            });
        }
        let mut releases_taken = 0;
        for string in 0..strings.len() / length {
            let range = string * length..(string + 1) * length;
            releases_taken += self.select_string(range.clone(), releases_taken);
            self.referee_string(strings.slice(range))
                .map_err(|failure| TrialFailure { string, failure })?;
        }
        Ok(())
    }

    /// Copies the claims on one string to `of_one_string`. Its further releases start at
    /// `first_release`. Returns how many they are.
    fn select_string(&mut self, range: Range<usize>, first_release: usize) -> usize {
        let steps = &mut self.of_one_string;
        steps.prepare(range.len(), 0);
        steps
            .outputs
            .copy_from_slice(&self.claimed.outputs[range.clone()]);
        steps
            .released
            .copy_from_slice(&self.claimed.released[range.clone()]);
        for release in &self.claimed.more[first_release..] {
            if release.index as usize >= range.end {
                break;
            }
            steps.more.push(Release {
                index: release.index.wrapping_sub(range.start as u32),
                id: release.id,
            });
        }
        steps.more.len()
    }

    fn referee_string(&mut self, string: Batch) -> Result<(), Failure> {
        self.referee.restart();
        if let Err(violation) = self.referee.check(string, &mut self.of_one_string) {
            let failure = Failure::failed(violation.rule.to_string());
            return Err(failure.at(violation.index as u64 + 1));
        }
        let steps = self.referee.passed(string, &self.of_one_string);
        self.passed.extend(steps.iter().map(|step| {
            let released = step.released().map(PageSet::of);
            TrialStep {
                output: step.output,
                released: released.fold(PageSet::default(), PageSet::union),
            }
        }));
        Ok(())
    }

    /// A step for each reference of the last strings.
    pub fn steps(&self) -> &[TrialStep] {
        &self.passed
    }
}
