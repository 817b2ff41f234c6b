//! Runs a policy over a reference string.

use std::collections::HashMap;

use pagemata_builtin::*;
use pagemata_sdk::abi::{self, Footprint, Table};
use pagemata_sdk::{Error, Kind, Output, PageId, PageNumber, Policy, Reference, Setup};

use crate::strings::{Page, Trace};

pub type Params<'a> = &'a [(&'a str, &'a str)];

/// What a policy did on one reference.
#[derive(Debug, PartialEq, Eq)]
pub struct Step {
    pub output: Output,
    /// In ascending order.
    pub released: Vec<Page>,
    pub state: Vec<Page>,
}

/// A policy of any type, part way through a run.
pub trait Running {
    fn step(&mut self, p: Reference, released: &mut Vec<PageId>) -> Output;
    fn pages(&self) -> Vec<PageId>;
    fn notes(&self) -> (Option<String>, Vec<String>);
}

struct Run<P> {
    policy: P,
    flags: u32,
}

impl<P: Policy> Running for Run<P> {
    fn step(&mut self, mut p: Reference, released: &mut Vec<PageId>) -> Output {
        if self.flags & abi::LOOKS_AHEAD == 0 {
            p.next_use = Reference::NEVER;
        }
        self.policy.prefetch(PageId(p.id.0 * 3));
        let q = self.policy.h(p);
        released.clear();
        released.extend(self.policy.g(p, q));
        if self.flags & abi::RELEASES_MANY != 0 && !released.is_empty() {
            released.extend(std::iter::from_fn(|| self.policy.release_another()));
        }
        q
    }

    fn pages(&self) -> Vec<PageId> {
        self.policy.state().collect()
    }

    fn notes(&self) -> (Option<String>, Vec<String>) {
        (
            self.policy.gauge().map(|(_, value)| value),
            self.policy.warnings(),
        )
    }
}

type Started = Result<Box<dyn Running>, Error>;

/// A built-in policy.
pub struct Subject {
    pub name: &'static str,
    pub table: Table,
    pub footprint: Footprint,
    new: fn(u64, Params, u32) -> Started,
}

impl Subject {
    fn of<P: Policy>() -> Self {
        let new = |size, params: Params, flags| -> Started {
            Ok(Box::new(Run {
                policy: P::new(&Setup::new(&P::INFO, size, params))?,
                flags,
            }))
        };
        Self {
            name: P::INFO.name(),
            table: abi::table::<P>(),
            footprint: P::INFO.declared_footprint(),
            new,
        }
    }

    pub fn start(&self, size: u64, params: Params) -> Started {
        (self.new)(size, params, self.table.flags)
    }

    /// The steps of a run, in which the policy sees ids and page numbers that have no relation to the pages.
    pub fn steps(&self, size: u64, params: Params, trace: &Trace) -> Vec<Step> {
        let references = references(trace);
        let page: HashMap<_, _> = references
            .iter()
            .zip(&trace.pages)
            .map(|(p, &page)| (p.id, page))
            .collect();
        let (mut run, mut released) = (self.start(size, params).unwrap(), Vec::new());
        let step = |&p| {
            let output = run.step(p, &mut released);
            let mut released: Vec<_> = released.iter().map(|id| page[id]).collect();
            released.sort_unstable();
            Step {
                output,
                released,
                state: run.pages().iter().map(|id| page[id]).collect(),
            }
        };
        references.iter().map(step).collect()
    }

    /// The policy at the end of a run, and its misses.
    pub fn finish(
        &self,
        size: u64,
        params: Params,
        references: &[Reference],
    ) -> (Box<dyn Running>, usize) {
        let (mut run, mut released) = (self.start(size, params).unwrap(), Vec::new());
        let misses = references
            .iter()
            .filter(|&&p| !run.step(p, &mut released).is_hit())
            .count();
        (run, misses)
    }

    pub fn misses(&self, size: u64, trace: &Trace) -> usize {
        self.finish(size, &[], &references(trace)).1
    }
}

pub fn references(trace: &Trace) -> Vec<Reference> {
    let mut next_use = HashMap::new();
    let reference = |(index, &page): (usize, &Page)| {
        let mut p = Reference::new(PageId(page ^ trace.scramble), index as u64 + 1);
        p.page = PageNumber(u64::from(p.id.0).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        p.kind = if trace.writes(index) {
            Kind::Write
        } else {
            [Kind::Read, Kind::Fetch][index % 2]
        };
        p.next_use = next_use.insert(page, p.t).unwrap_or(Reference::NEVER);
        p
    };
    let mut references: Vec<_> = trace
        .pages
        .iter()
        .enumerate()
        .rev()
        .map(reference)
        .collect();
    references.reverse();
    references
}

macro_rules! subjects {
    ($($policy:ty),*) => { vec![$(Subject::of::<$policy>()),*] };
}

pub static SUBJECTS: std::sync::LazyLock<Vec<Subject>> = std::sync::LazyLock::new(|| {
    subjects! {
        Lru, Fifo, Filo, Rand, Opt, Mru, Lfu, Clock, EnhancedSecondChance, Aging, LruK, SegmentedLru, TwoQ,
        AdaptiveReplacement, Lirs, ClockPro, TwoList, WindowTinyLfu, S3Fifo, Sieve,
        WorkingSet, PageTurningRate, Vmin, PageFaultFrequency, WsClock
    }
});

pub fn policy(name: &str) -> &'static Subject {
    SUBJECTS
        .iter()
        .find(|subject| subject.name == name)
        .unwrap()
}

#[test]
fn every_built_in_policy_is_tested() {
    assert_eq!(SUBJECTS.len(), TABLES.len());
}
