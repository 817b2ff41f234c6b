//! Does one trace's unfinished runs in shared passes, and stores each wave of them as it ends.

use pagemata_base::{Cancellation, Context, Error, InputError, Result};
use pagemata_engine::{Audit, Batch, Plan};
use pagemata_replay::{Hooks, Input, Simulation, simulate};

use super::lru_baseline::LruBaseline;
use super::store::{Folder, Ledger, Record, run_key};
use super::workload::Workload;
use crate::planning::{Sizes, audit_warning};
use crate::request::Experiment;
use crate::results::{RunResult, Status};

pub struct TraceWork<'a> {
    pub experiment: &'a Experiment,
    pub workload: &'a Workload<'a>,
    pub folder: &'a Folder,
    pub context: Context,
}

impl TraceWork<'_> {
    /// `show_share` is told what share of the work is done. Returns the number of runs that were
    /// stored. A bad trace fails only its own rows.
    pub fn run(&self, ledger: &mut Ledger, show_share: &mut dyn FnMut(f64)) -> Result<usize> {
        match self.simulate(ledger, show_share) {
            Err(Error::Input(_)) if ledger.trace_has_changed(&self.context.cancellation)? => {
                ledger.identity = Err(changed_trace(ledger));
                Ok(0)
            }
            Err(Error::Input(error)) => {
                ledger.store_error(self.folder, &error)?;
                Ok(0)
            }
            other => other,
        }
    }

    fn simulate(&self, ledger: &mut Ledger, show_share: &mut dyn FnMut(f64)) -> Result<usize> {
        let experiment = self.experiment;
        let mut input = experiment.open(&ledger.trace, &self.context)?;
        let sizes = match ledger.current_trace_size() {
            Some(trace_size) => {
                Sizes::for_trace(&experiment.sizes, experiment.traces.page_size(), trace_size)?
            }
            None => Sizes::before_reading(experiment, &self.workload.policies, &mut input)?,
        };
        let plans = self.workload.unfinished(ledger, &sizes);
        let mut runs_stored = self.run_and_store(plans, input, &sizes, ledger, show_share)?;

        // A run that fails takes its audit with it, so one that has succeeded is then repeated.
        let mut repeats = self.workload.unfinished(ledger, &sizes);
        repeats.retain(|plan| plan.is_audited && has_succeeded(plan, ledger));
        if !repeats.is_empty() {
            let input = experiment.open(&ledger.trace, &self.context)?;
            runs_stored += self.run_and_store(repeats, input, &sizes, ledger, &mut |_| {})?;
        }
        Ok(runs_stored)
    }

    fn run_and_store(
        &self,
        plans: Vec<Plan>,
        mut input: Input,
        sizes: &Sizes,
        ledger: &mut Ledger,
        show_share: &mut dyn FnMut(f64),
    ) -> Result<usize> {
        ledger.plan_for(plans.len());
        let (lru, mut all_plans) = LruBaseline::new(&plans, &mut input)?;
        // LRU's own runs are not stored.
        let mut is_handled = vec![true; all_plans.len()];
        all_plans.extend(plans.into_iter().map(|plan| plan.in_mix(input.mix())));
        is_handled.resize(all_plans.len(), false);
        let mut storer = WaveStorer {
            ledger,
            folder: self.folder,
            cancellation: &self.context.cancellation,
            sizes,
            show_share,
            lru,
            is_handled,
            runs_stored: 0,
        };
        let mut simulation = Simulation::new(all_plans, &self.context.budget).despite_refusals();
        simulate(&mut simulation, &mut input, &mut storer)?;
        Ok(storer.runs_stored)
    }
}

fn has_succeeded(plan: &Plan, ledger: &Ledger) -> bool {
    let key = run_key(plan);
    let mut records = ledger.current_records();
    records.any(|record| record.key == key && record.result.status == Status::Ok)
}

fn changed_trace(ledger: &Ledger) -> InputError {
    InputError::new(
        ledger.trace.name(),
        "it changed while the sweep was reading it",
    )
}

struct WaveStorer<'a> {
    ledger: &'a mut Ledger,
    folder: &'a Folder,
    cancellation: &'a Cancellation,
    sizes: &'a Sizes,
    show_share: &'a mut dyn FnMut(f64),
    lru: LruBaseline,
    /// For each run, whether it has been stored or found to be of no use.
    is_handled: Vec<bool>,
    runs_stored: usize,
}

impl Hooks for WaveStorer<'_> {
    fn batch(&mut self, batch: Batch, input: &Input) -> Result<()> {
        self.lru.add(batch, input)
    }

    fn before_batch(&mut self, _simulation: &mut Simulation, input: &Input) -> Result<()> {
        let completion = input.completion();
        let share_read = match completion.total {
            Some(total) => completion.done as f64 / total.max(1) as f64,
            None => 0.0,
        };
        let share_stored = self.runs_stored as f64 / self.is_handled.len().max(1) as f64;
        (self.show_share)(share_stored + (1.0 - share_stored) * share_read);
        Ok(())
    }

    fn after_wave(&mut self, simulation: &mut Simulation, input: &Input) -> Result<()> {
        if self.ledger.trace_has_changed(self.cancellation)? {
            return Err(changed_trace(self.ledger).into());
        }
        self.lru.end_wave()?;
        let trace_size = input.size().expect("a pass has ended");
        let provenance = input.provenance();

        let mut records = Vec::new();
        for (index, outcome) in simulation.outcomes().iter().enumerate() {
            if !simulation.is_finished(index) || self.is_handled[index] {
                continue;
            }
            self.is_handled[index] = true;
            let plan = &simulation.plans()[index];
            if self.sizes.is_useful(plan.size, trace_size) {
                let lru = match outcome {
                    Ok(score) => self.lru.beside(plan, score, simulation, input)?,
                    Err(_) => None,
                };
                let audit = outcome.as_ref().ok().and_then(|score| score.audit.as_ref());
                let mut result =
                    RunResult::new(input.name(), plan, outcome).with_provenance(&provenance);
                result.warnings.extend(audit.and_then(audit_warning));
                records.push(Record {
                    key: run_key(plan),
                    lru_misses: lru.map(|lru| lru.misses),
                    lru_cost: lru.and_then(|lru| lru.cost),
                    reproducible: audit.map(|audit| *audit == Audit::Agrees),
                    result,
                });
            }
        }
        self.runs_stored += records.len();
        self.ledger.store_records(self.folder, trace_size, records)
    }
}
