//! One of several equal shares of a study.

use std::fmt;
use std::str::FromStr;

use pagemata_base::ParseError;
use pagemata_engine::{Plan, Policy};

use crate::planning::Sizes;
use crate::request::SizeSelection;

/// Written I/N: the traces, or the runs, whose index leaves the same remainder as I when divided by
/// N. So I may count from 0 or from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn new(index: usize, count: usize) -> Self {
        Self { index, count }
    }

    pub(super) fn has(self, index: usize) -> bool {
        index % self.count == self.index % self.count
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if let Some((index, count)) = text.split_once('/')
            && let Ok(index) = index.trim().parse()
            && let Ok(count) = count.trim().parse()
            && count > 0
            && index <= count
        {
            return Ok(Self { index, count });
        }
        Err(ParseError(
            "a shard is I/N, such as 3/8, with I at most N".to_owned(),
        ))
    }
}

/// Some of a study's traces, and on each of them some of its runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Task {
    pub traces: Shard,
    pub runs: Shard,
}

impl Task {
    pub const WHOLE: Self = Self::of_traces(Shard::WHOLE);

    /// Every run on these traces.
    pub const fn of_traces(traces: Shard) -> Self {
        Self {
            traces,
            runs: Shard::WHOLE,
        }
    }
}

/// Picks one shard's runs on a trace. A run's index depends on the study alone, and not on what is
/// known of the trace or stored, so tasks that start at different times agree on it.
#[derive(Clone, Copy)]
pub(super) struct RunShare<'a> {
    pub shard: Shard,
    pub given: &'a SizeSelection,
}

impl RunShare<'_> {
    pub fn is_whole(self) -> bool {
        self.shard.count == 1
    }

    /// The runs of each policy in turn.
    pub fn plans_of_each(self, policies: &[Policy], sizes: &Sizes) -> Vec<Vec<Plan>> {
        let mut first_index = 0;
        let mut of_each = Vec::new();
        for policy in policies {
            let indexed = (first_index..).zip(sizes.plans(policy));
            let own = indexed.filter(|&(index, _)| self.shard.has(index));
            of_each.push(own.map(|(_, plan)| plan).collect());
            first_index += Sizes::most(self.given, policy.model());
        }
        of_each
    }

    pub fn plans(self, policies: &[Policy], sizes: &Sizes) -> Vec<Plan> {
        let of_each = self.plans_of_each(policies, sizes);
        of_each.into_iter().flatten().collect()
    }
}
