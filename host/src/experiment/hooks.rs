//! What a caller may add to a simulation.

use anyhow::Result;

use super::{Input, Simulation};
use crate::engine::{Batch, Observer, Plan};

/// Each method is called on the reader's thread.
pub trait Hooks {
    /// The observers of the run with this index. A run that is put off to a later wave starts afresh, and asks again.
    fn observers(
        &mut self,
        _index: usize,
        _plan: &Plan,
        _input: &Input,
    ) -> Result<Vec<Box<dyn Observer>>> {
        Ok(Vec::new())
    }

    /// Sees each batch once, however many waves there are.
    fn batch(&mut self, _batch: Batch) {}

    /// Whether it follows the runs as they go, so that none may be put off to a later wave.
    fn follows(&self) -> bool {
        false
    }

    /// The most references that may pass before [`between`](Self::between) is next called.
    fn patience(&self, _input: &Input) -> u64 {
        u64::MAX
    }

    /// Runs that are to start from the empty state with the batch that was just read.
    fn arrivals(&mut self) -> Vec<Plan> {
        Vec::new()
    }

    /// Called before each read, and so at least every 50 ms or so on a live trace, and between waves.
    fn between(&mut self, _simulation: &mut Simulation, _input: &Input) -> Result<()> {
        Ok(())
    }
}

impl Hooks for () {}

/// Several at once.
impl Hooks for Vec<&mut dyn Hooks> {
    fn observers(
        &mut self,
        index: usize,
        plan: &Plan,
        input: &Input,
    ) -> Result<Vec<Box<dyn Observer>>> {
        let each = self
            .iter_mut()
            .map(|hooks| hooks.observers(index, plan, input));
        Ok(each
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    fn batch(&mut self, batch: Batch) {
        self.iter_mut().for_each(|hooks| hooks.batch(batch));
    }

    fn follows(&self) -> bool {
        self.iter().any(|hooks| hooks.follows())
    }

    fn patience(&self, input: &Input) -> u64 {
        self.iter()
            .map(|hooks| hooks.patience(input))
            .min()
            .unwrap_or(u64::MAX)
    }

    fn arrivals(&mut self) -> Vec<Plan> {
        self.iter_mut().flat_map(|hooks| hooks.arrivals()).collect()
    }

    fn between(&mut self, simulation: &mut Simulation, input: &Input) -> Result<()> {
        self.iter_mut()
            .try_for_each(|hooks| hooks.between(simulation, input))
    }
}
