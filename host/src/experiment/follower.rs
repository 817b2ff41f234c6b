//! Follows runs as they go: reports from the middle of a trace, and plugins that join there.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::{Hooks, Input, Interval, Replay, RunResult, Simulation, Status};
use crate::engine::{Plan, Tally};
use crate::plugin::Watcher;

/// How often a display is refreshed.
const GLIMPSE_PERIOD: Duration = Duration::from_millis(120);

/// Why results are shown before the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    /// `--every` asks for them.
    Interval,
    /// A display is due to be refreshed.
    Glimpse,
}

/// What is asked of a follower.
#[derive(Clone, Default)]
pub struct Following {
    pub every: Option<u64>,
    pub glimpses: bool,
    pub watcher: Option<Watcher>,
}

pub struct Follower<'a> {
    wanted: &'a Following,
    replay: &'a Replay,
    show: &'a dyn Fn(Occasion, Vec<RunResult>) -> Result<()>,
    /// The counted references at the last report, and each run's counts then.
    reported: (u64, HashMap<usize, Tally>),
    /// Each run's last interval.
    intervals: HashMap<usize, Interval>,
    /// When the display was last refreshed, and the position then.
    glimpsed: (Instant, u64),
    arrivals_seen: usize,
}

impl<'a> Follower<'a> {
    pub fn new(
        wanted: &'a Following,
        replay: &'a Replay,
        show: &'a dyn Fn(Occasion, Vec<RunResult>) -> Result<()>,
    ) -> Self {
        let (reported, intervals, glimpsed) =
            (Default::default(), HashMap::new(), (Instant::now(), 0));
        Self {
            wanted,
            replay,
            show,
            reported,
            intervals,
            glimpsed,
            arrivals_seen: 0,
        }
    }

    /// Gives the last results of `--every` their intervals, which may be shorter than the others.
    pub fn conclude(
        &mut self,
        simulation: &mut Simulation,
        input: &Input,
        results: &mut [(Option<usize>, RunResult)],
    ) {
        if self.wanted.every.is_some() {
            self.end_interval(simulation, input);
            self.add_intervals(results);
        }
    }

    fn end_interval(&mut self, simulation: &mut Simulation, input: &Input) {
        self.reported.0 = counted(input);
        for (index, outcome) in simulation.outcomes().into_iter().enumerate() {
            let Ok(score) = outcome else { continue };
            let earlier = self
                .reported
                .1
                .insert(index, score.tally)
                .unwrap_or_default();
            self.intervals.extend(
                Interval::between(&earlier, &score.tally).map(|interval| (index, interval)),
            );
        }
    }

    fn add_intervals(&self, results: &mut [(Option<usize>, RunResult)]) {
        for (index, result) in results
            .iter_mut()
            .filter(|(_, result)| result.figures.is_some())
        {
            result.interval = index.and_then(|index| self.intervals.get(&index)).copied();
        }
    }

    fn report(
        &mut self,
        occasion: Occasion,
        simulation: &mut Simulation,
        input: &Input,
    ) -> Result<()> {
        if occasion == Occasion::Interval || self.wanted.every.is_none() {
            self.end_interval(simulation, input);
        }
        let mut results = self.replay.results(simulation, input, Status::Running);
        self.add_intervals(&mut results);
        (self.show)(
            occasion,
            results.into_iter().map(|(_, result)| result).collect(),
        )
    }
}

fn counted(input: &Input) -> u64 {
    input.position().saturating_sub(input.span().warmup)
}

impl Hooks for Follower<'_> {
    fn follows(&self) -> bool {
        self.wanted.every.is_some() || self.wanted.watcher.is_some()
    }

    fn patience(&self, input: &Input) -> u64 {
        self.wanted
            .every
            .map_or(u64::MAX, |every| every - counted(input) % every)
    }

    fn arrivals(&mut self) -> Vec<Plan> {
        let policies = self
            .wanted
            .watcher
            .as_ref()
            .map(|watcher| watcher.since(&mut self.arrivals_seen));
        policies
            .iter()
            .flatten()
            .flat_map(|policy| self.replay.sizes.plans(policy))
            .collect()
    }

    fn between(&mut self, simulation: &mut Simulation, input: &Input) -> Result<()> {
        let so_far = counted(input);
        if self
            .wanted
            .every
            .is_some_and(|every| so_far.is_multiple_of(every) && so_far > self.reported.0)
        {
            self.report(Occasion::Interval, simulation, input)?;
        }
        if self.wanted.glimpses
            && self.glimpsed.1 < so_far
            && self.glimpsed.0.elapsed() >= GLIMPSE_PERIOD
        {
            self.report(Occasion::Glimpse, simulation, input)?;
            self.glimpsed = (Instant::now(), so_far);
        }
        Ok(())
    }
}
