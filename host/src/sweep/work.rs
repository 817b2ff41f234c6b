//! Does one trace's unfinished runs in shared passes, and stores each wave of them as it ends.

use anyhow::Result;

use super::Folder;
use super::folder::Stamp;
use super::ledger::Ledger;
use super::part::{Record, key};
use crate::analysis::comparison::read_off;
use crate::analysis::curve::{CurvePass, Curves, Exact};
use crate::engine::{Batch, Policy};
use crate::experiment::{Config, Hooks, Input, RunResult, Simulation, Sizes};
use crate::model::InputError;

/// `advance` is told what share of the trace has been read. Gives the number of runs that were done.
pub fn finish_trace(
    ledger: &mut Ledger,
    (config, policies, folder): (&Config, &[Policy], &Folder),
    advance: &mut dyn FnMut(f64),
) -> Result<usize> {
    let mut attempt = || {
        let mut input = Input::open(&ledger.origin, config)?;
        input.hide_progress();
        let sizes = match ledger.extent() {
            Some(extent) => Sizes::of_extent(config, extent)?,
            None => Sizes::resolve(config, policies, &mut input)?,
        };
        let plans = ledger.unfinished(policies.iter().flat_map(|policy| sizes.plans(policy)));
        let mut simulation = Simulation::new(plans, config.budget()).despite_refusals();
        let (pass, stored) = (
            Some(CurvePass::new(&[Exact::Lru])),
            vec![false; simulation.plans().len()],
        );
        let mut clerk = Clerk {
            ledger,
            folder,
            sizes,
            advance,
            pass,
            curves: None,
            stored,
            waves: 0,
            done: 0,
        };
        simulation.run(&mut input, &mut clerk)?;
        clerk.store(&mut simulation, &input)?;
        anyhow::Ok(clerk.done)
    };
    match attempt() {
        Err(error) if error.is::<InputError>() && has_changed(ledger) => {
            ledger.identity = Err(format!(
                "{}: it changed while the sweep was reading it",
                ledger.origin.name()
            ));
            Ok(0)
        }
        Err(error) if error.is::<InputError>() => {
            ledger.store(folder, Err(format!("{error:#}"))).map(|()| 0)
        }
        other => other,
    }
}

/// Whether the file is no longer the one whose checksum was taken.
fn has_changed(ledger: &Ledger) -> bool {
    let then = ledger
        .identity
        .as_ref()
        .ok()
        .and_then(|identity| identity.stamp);
    matches!(&ledger.origin, crate::trace::Origin::File(path) if Stamp::of(path).ok() != then)
}

struct Clerk<'a> {
    ledger: &'a mut Ledger,
    folder: &'a Folder,
    sizes: Sizes,
    advance: &'a mut dyn FnMut(f64),
    /// LRU's curve, by which policies are ranked: first as it is gathered, and then whole.
    pass: Option<CurvePass>,
    curves: Option<Curves>,
    /// By the runs' indexes.
    stored: Vec<bool>,
    waves: usize,
    done: usize,
}

impl Clerk<'_> {
    fn store(&mut self, simulation: &mut Simulation, input: &Input) -> Result<()> {
        anyhow::ensure!(
            !has_changed(self.ledger),
            InputError::for_any_trace(String::new())
        );
        self.curves = self
            .pass
            .take()
            .map(CurvePass::finish)
            .or(self.curves.take());
        let Some((extent, curves)) = input.extent().zip(self.curves.as_ref()) else {
            return Ok(());
        };
        let (outcomes, lru, mut records) =
            (simulation.outcomes(), curves.of(Exact::Lru), Vec::new());
        for (index, (plan, outcome)) in simulation.plans().iter().zip(&outcomes).enumerate() {
            if simulation.is_settled(index)
                && !std::mem::replace(&mut self.stored[index], true)
                && self.sizes.is_useful(plan, extent)
            {
                let lru_misses = outcome
                    .as_ref()
                    .ok()
                    .map(|score| read_off(&*lru, score.tally.resident_sum).0);
                records.push(Record {
                    key: key(plan),
                    lru_misses,
                    result: RunResult::new(input.name(), plan, outcome).read_from(input),
                });
            }
        }
        self.done += records.len();
        self.ledger.store(self.folder, Ok((extent, records)))
    }
}

impl Hooks for Clerk<'_> {
    fn batch(&mut self, batch: Batch) {
        self.pass.iter_mut().for_each(|pass| pass.batch(batch));
    }

    fn between(&mut self, simulation: &mut Simulation, input: &Input) -> Result<()> {
        if std::mem::replace(&mut self.waves, simulation.waves_done()) < simulation.waves_done() {
            self.store(simulation, input)?;
        }
        let (done, whole) = input.progress();
        let (read, stored) = (
            done as f64 / whole.unwrap_or(u64::MAX).max(1) as f64,
            self.done as f64 / self.stored.len().max(1) as f64,
        );
        (self.advance)(stored + (1.0 - stored) * read);
        Ok(())
    }
}
