//! The traces and policies of a sweep, against what its folder holds.

use pagemata_base::text::counted;
use pagemata_base::{Completion, Context, Result, refuse};
use pagemata_engine::Policy;
use pagemata_plugin::Choice;

use super::results::Backlog;
use super::rows::Rows;
use super::shard::Shard;
use super::store::{Folder, Ledger};
use super::trace_work::TraceWork;
use crate::planning::loaded;
use crate::request::Experiment;

pub struct Study<'a> {
    experiment: &'a Experiment,
    folder: &'a Folder,
    context: &'a Context,
    choices: Vec<Choice>,
    policies: Vec<Policy>,
    /// One for each trace of the shard, in order.
    ledgers: Vec<Ledger>,
}

impl<'a> Study<'a> {
    /// Looks at the traces of one shard.
    pub fn open(
        experiment: &'a Experiment,
        folder: &'a Folder,
        shard: Shard,
        context: &'a Context,
    ) -> Result<Self> {
        let traces = &experiment.traces.traces;
        if traces.is_empty() {
            refuse!("the sweep has no traces; list them under `traces`");
        }
        if let Some(live) = traces.iter().find(|trace| trace.is_live()) {
            refuse!(
                "{} can be read only once, and a sweep needs files",
                live.name()
            );
        }
        // In a sweep, even a file that is no plugin fails only its own rows.
        let mut catalog = experiment.policies.plugins.catalog(context)?;
        let mut choices = Vec::new();
        for spec in experiment.policies.each_spec() {
            choices.push(catalog.choose(&spec)?);
        }

        let mut meter = context.progress.meter("checksums", "traces");
        let mut ledgers = Vec::new();
        for (index, trace) in traces.iter().enumerate() {
            if shard.has(index) {
                meter.update(
                    index as u64,
                    Completion::of(index as u64, traces.len() as u64),
                );
                ledgers.push(Ledger::open(trace.origin()?, &experiment.traces, folder)?);
            }
        }
        Ok(Self {
            experiment,
            folder,
            context,
            policies: loaded(&choices),
            choices,
            ledgers,
        })
    }

    pub fn folder(&self) -> &'a Folder {
        self.folder
    }

    pub fn trace_count(&self) -> usize {
        self.ledgers.len()
    }

    /// Takes in what other processes have stored.
    pub fn refresh(&mut self) {
        for ledger in &mut self.ledgers {
            ledger.refresh(self.folder);
        }
    }

    pub fn backlog(&self) -> Result<Vec<Backlog>> {
        self.ledgers
            .iter()
            .map(|ledger| self.backlog_of(ledger))
            .collect()
    }

    /// The indexes, among the shard's traces, of those that have runs to do.
    pub fn traces_with_work(&self) -> Result<Vec<usize>> {
        let backlog = self.backlog()?;
        Ok((0..backlog.len())
            .filter(|&index| backlog[index].has_work())
            .collect())
    }

    fn backlog_of(&self, ledger: &Ledger) -> Result<Backlog> {
        let mut backlog = Backlog {
            trace: ledger.origin.name(),
            to_run: Some(0),
            stored: 0,
            error: None,
        };
        if let Err(error) = &ledger.identity {
            backlog.error = Some(error.to_string());
        } else if let Some(sizes) = ledger.sizes(self.experiment)? {
            let plans: Vec<_> = self
                .policies
                .iter()
                .flat_map(|policy| sizes.plans(policy))
                .collect();
            let all = plans.len();
            let to_run = ledger.unfinished(plans).len();
            backlog.to_run = Some(to_run);
            backlog.stored = all - to_run;
        } else {
            backlog.to_run = self.runs_on_any_trace();
        }
        Ok(backlog)
    }

    /// None if some policy takes default sizes, whose number depends on the trace.
    fn runs_on_any_trace(&self) -> Option<usize> {
        let mut runs = 0;
        for policy in &self.policies {
            match self.experiment.sizes.count(policy.model()) {
                0 => return None,
                sizes => runs += sizes,
            }
        }
        Some(runs)
    }

    /// A rough measure of a trace's time, which goes with its size and its number of runs.
    fn cost_of(&self, ledger: &Ledger, backlog: &Backlog) -> u64 {
        const ASSUMED_SIZES: usize = 10;
        /// Reading a trace costs about as much as so many runs on it.
        const READING_COST: u64 = 4;
        let runs = backlog
            .to_run
            .unwrap_or(ASSUMED_SIZES * self.policies.len()) as u64;
        ledger.file_bytes().saturating_mul(runs + READING_COST) / 64 + 1
    }

    /// Does what is left, and gives the number of runs that took. A trace that another sweep is
    /// working on comes last.
    pub fn run(&mut self) -> Result<usize> {
        let mut queue = Vec::new();
        for (index, backlog) in self.backlog()?.iter().enumerate() {
            if backlog.has_work() {
                queue.push((index, self.cost_of(&self.ledgers[index], backlog)));
            }
        }
        let total_cost = queue.iter().map(|(_, cost)| cost).sum();
        let mut meter = self.context.progress.meter("sweep", "runs done");
        let mut cost_done = 0;
        let mut runs_done = 0;
        while !queue.is_empty() {
            for (index, cost) in std::mem::take(&mut queue) {
                self.context.cancellation.check()?;
                let mut show_share = |share: f64| {
                    let done = cost_done + (cost as f64 * share) as u64;
                    meter.update(runs_done as u64, Completion::of(done, total_cost));
                };
                match self.run_trace_unless_locked(index, &mut show_share)? {
                    Some(runs) => {
                        runs_done += runs;
                        cost_done += cost;
                    }
                    None => queue.push((index, cost)),
                }
            }
            if !queue.is_empty() {
                self.folder.pause()?;
            }
        }
        Ok(runs_done)
    }

    /// Returns the number of runs that it did, or None if another process holds the trace's lock.
    fn run_trace_unless_locked(
        &mut self,
        index: usize,
        show_share: &mut dyn FnMut(f64),
    ) -> Result<Option<usize>> {
        let Ok(identity) = &self.ledgers[index].identity else {
            return Ok(Some(0));
        };
        let Some(_lock) = self.folder.try_lock_trace(&identity.checksum)? else {
            return Ok(None);
        };
        self.ledgers[index].refresh(self.folder);
        if !self.backlog_of(&self.ledgers[index])?.has_work() {
            return Ok(Some(0));
        }
        let ledger = &mut self.ledgers[index];
        let work = TraceWork {
            experiment: self.experiment,
            policies: &self.policies,
            folder: self.folder,
            context: self.context.without_progress(),
        };
        let runs = work.run(ledger, show_share)?;
        tracing::info!(
            "{}: stored {}",
            ledger.origin.name(),
            counted(runs as u64, "run")
        );
        Ok(Some(runs))
    }

    pub fn rows(&self) -> Result<Rows> {
        let mut rows = Rows::default();
        for ledger in &self.ledgers {
            rows.add_trace(ledger, self.experiment, &self.choices)?;
        }
        Ok(rows)
    }
}
