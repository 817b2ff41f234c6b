//! The main job: each policy at each size on one trace, with a result for each run.

use anyhow::{Result, ensure};

use super::size_list::MAX_RUNS;
use super::{Config, Extent, Hooks, Input, RunResult, Simulation, Sizes, Status};
use crate::engine::Policy;
use crate::os::interrupt::Interrupted;
use crate::plugin::{Broken, Choice};

/// What is run on one trace.
pub struct Replay {
    pub sizes: Sizes,
    /// Each plugin that gave no policy, with the index of the run that its result comes before.
    broken: Vec<(usize, Broken)>,
}

impl Replay {
    /// Works out the runs, which may take a pass over the trace.
    pub fn prepare(
        config: &Config,
        choices: &[Choice],
        input: &mut Input,
    ) -> Result<(Self, Simulation)> {
        let policies: Vec<Policy> = choices.iter().flatten().cloned().collect();
        let sizes = Sizes::resolve(config, &policies, input)?;
        if policies.iter().any(|policy| policy.info().looks_ahead) {
            input.survey(true)?;
        }
        Self::with_sizes(config, choices, sizes)
    }

    pub fn with_sizes(
        config: &Config,
        choices: &[Choice],
        sizes: Sizes,
    ) -> Result<(Self, Simulation)> {
        let (mut plans, mut broken) = (Vec::new(), Vec::new());
        for choice in choices {
            match choice {
                Ok(policy) => plans.extend(sizes.plans(policy)),
                Err(plugin) => broken.push((plans.len(), plugin.clone())),
            }
            ensure!(
                plans.len() <= MAX_RUNS,
                "that is more than the limit of {MAX_RUNS} runs on one trace; ask for fewer sizes"
            );
        }
        Ok((
            Self { sizes, broken },
            Simulation::new(plans, config.budget()),
        ))
    }

    /// Takes the runs through the trace, or as far as an interrupt, and gives their results.
    pub fn run(
        &self,
        simulation: &mut Simulation,
        input: &mut Input,
        hooks: &mut dyn Hooks,
    ) -> Result<Vec<(Option<usize>, RunResult)>> {
        match simulation.run(input, hooks) {
            Err(error) if !error.is::<Interrupted>() => Err(error),
            _ => Ok(self.results(simulation, input, Status::Interrupted)),
        }
    }

    /// The results as they stand, each with its run's index. A sound run that has not ended has the status `unfinished`.
    pub fn results(
        &self,
        simulation: &mut Simulation,
        input: &Input,
        unfinished: Status,
    ) -> Vec<(Option<usize>, RunResult)> {
        let so_far = Extent {
            references: input.position(),
            distinct_pages: input.known_pages(),
        };
        let outcomes = simulation.outcomes();
        let broken_at = |index| {
            let here = self
                .broken
                .iter()
                .filter(move |(before, _)| *before == index);
            here.map(|(_, plugin)| (None, RunResult::of_broken(input.name(), plugin)))
        };
        let mut results = Vec::new();
        for (index, (plan, outcome)) in simulation.plans().iter().zip(&outcomes).enumerate() {
            results.extend(broken_at(index));
            if self.sizes.is_useful(plan, input.extent().unwrap_or(so_far)) {
                let mut result = RunResult::new(input.name(), plan, outcome).read_from(input);
                if outcome.is_ok() && !simulation.is_settled(index) {
                    result.status = unfinished;
                }
                result.started_at = simulation.started_at(index);
                results.push((Some(index), result));
            }
        }
        results.extend(broken_at(outcomes.len()));
        results
    }
}
