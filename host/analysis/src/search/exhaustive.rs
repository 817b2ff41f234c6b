//! Tries every string within some bounds, shortest first, on several runs at once.

use std::sync::{Mutex, PoisonError};
use std::thread;

use pagemata_base::{Cancellation, Completion, Context, Meter, Result, lock, with_callers_log};
use pagemata_engine::{BATCH_LEN, BatchBuf, Failure, Plan, TrialStep, Trials};
use pagemata_sdk::PageId;

use super::bounds::Bounds;
use crate::short_strings::ShortStrings;

/// A run failed on one of the strings.
#[derive(Clone, Debug)]
pub struct SearchFailure {
    /// The run's index among the plans.
    pub run: usize,
    pub string: Vec<PageId>,
    pub failure: Failure,
}

/// What a search looks for. It may be several things, each with a first string of its own.
pub trait Goal: Sync {
    /// What has been found so far.
    type Findings: Default + Send;

    /// Looks at each run's steps on one string, and keeps what it shows if that is new. Strings
    /// come in order.
    fn examine(&self, string: &[PageId], runs: &[&[TrialStep]], findings: &mut Self::Findings);

    /// Adds findings from other strings. Of two findings of one thing, it keeps the one whose
    /// string [`precedes`] the other's.
    fn merge(findings: &mut Self::Findings, other: Self::Findings);

    /// Once everything has been found: the last of the strings that it took.
    fn last_string(findings: &Self::Findings) -> Option<&[PageId]>;
}

/// The order in which strings are tried.
pub fn precedes(a: &[PageId], b: &[PageId]) -> bool {
    (a.len(), a) < (b.len(), b)
}

/// The findings do not depend on the number of threads.
pub fn search<G: Goal>(
    plans: &[Plan],
    bounds: Bounds,
    goal: &G,
    context: &Context,
) -> Result<Result<G::Findings, SearchFailure>> {
    let shared = Mutex::new(SharedState::<G> {
        strings: ShortStrings::new(bounds.pages, bounds.length),
        handed_out: 0,
        total: bounds.strings(),
        meter: context.progress.meter("searching", "strings"),
        cancellation: context.cancellation.clone(),
        findings: G::Findings::default(),
        failure: None,
    });
    let work = || {
        if let Err(failure) = search_on_this_thread(plans, goal, &shared) {
            lock(&shared).add_failure(failure);
        }
    };
    thread::scope(|scope| {
        // This thread is one of them, so the search ends even if no other can be started.
        for _ in 1..context.budget.threads.count() {
            thread::Builder::new()
                .spawn_scoped(scope, with_callers_log(work))
                .ok();
        }
        work();
    });
    context.cancellation.check()?;

    let SharedState {
        findings, failure, ..
    } = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    let Some(failure) = failure else {
        return Ok(Ok(findings));
    };
    // A string after the last finding is tried or not according to the threads' timing, so a
    // failure on it does not count.
    match G::last_string(&findings) {
        Some(last) if !precedes(&failure.string, last) => Ok(Ok(findings)),
        _ => Ok(Err(failure)),
    }
}

struct SharedState<G: Goal> {
    strings: ShortStrings,
    handed_out: u64,
    total: u64,
    meter: Box<dyn Meter>,
    cancellation: Cancellation,
    findings: G::Findings,
    failure: Option<SearchFailure>,
}

impl<G: Goal> SharedState<G> {
    /// Puts the next strings of one length end to end, and gives that length. None if there is no
    /// more to do.
    fn next_strings(&mut self, into: &mut Vec<PageId>) -> Option<usize> {
        let is_complete = G::last_string(&self.findings).is_some();
        if is_complete || self.failure.is_some() || self.cancellation.is_requested() {
            return None;
        }
        let length = self.strings.current()?.len();
        into.clear();
        while let Some(string) = self.strings.current()
            && string.len() == length
            && into.len() + length <= BATCH_LEN
        {
            into.extend(string);
            self.strings.advance();
            self.handed_out += 1;
        }
        self.meter
            .update(self.handed_out, Completion::of(self.handed_out, self.total));
        Some(length)
    }

    fn add_failure(&mut self, new: SearchFailure) {
        if self
            .failure
            .as_ref()
            .is_none_or(|old| precedes(&new.string, &old.string))
        {
            self.failure = Some(new);
        }
    }
}

fn search_on_this_thread<G: Goal>(
    plans: &[Plan],
    goal: &G,
    shared: &Mutex<SharedState<G>>,
) -> Result<(), SearchFailure> {
    let mut runs = Vec::new();
    for (run, plan) in plans.iter().enumerate() {
        let trials = Trials::new(plan).map_err(|failure| SearchFailure {
            run,
            string: vec![PageId(0)],
            failure,
        })?;
        runs.push(trials);
    }
    let looks_ahead = plans.iter().any(|plan| plan.policy.looks_ahead());
    let mut ids = Vec::new();
    let mut batch = BatchBuf::default();
    loop {
        let Some(length) = lock(shared).next_strings(&mut ids) else {
            return Ok(());
        };
        let range_of = |string: usize| string * length..(string + 1) * length;
        batch.set_reads(&ids);
        if looks_ahead {
            batch.add_next_uses(length);
        }
        for (run, trials) in runs.iter_mut().enumerate() {
            trials
                .run(batch.view(), length)
                .map_err(|failed| SearchFailure {
                    run,
                    string: ids[range_of(failed.string)].to_vec(),
                    failure: failed.failure,
                })?;
        }

        let mut findings = G::Findings::default();
        let mut steps = Vec::new();
        for (index, string) in ids.chunks(length).enumerate() {
            steps.clear();
            steps.extend(runs.iter().map(|trials| &trials.steps()[range_of(index)]));
            goal.examine(string, &steps, &mut findings);
        }
        G::merge(&mut lock(shared).findings, findings);
    }
}
