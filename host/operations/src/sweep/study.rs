//! The traces and policies of a sweep, against what its folder holds.

use pagemata_base::text::counted;
use pagemata_base::{Completion, Context, Result, refuse};
use pagemata_plugin::Choice;

use super::results::Backlog;
use super::rows::Rows;
use super::shard::{RunShare, Task};
use super::standings::BaselineLabels;
use super::store::{Folder, Ledger, Sharing};
use super::tasks::TraceBacklog;
use super::trace_work::TraceWork;
use super::workload::Workload;
use crate::planning::loaded;
use crate::request::{Experiment, refuse_comparing_costs_of_model_b};

pub struct Study<'a> {
    experiment: &'a Experiment,
    folder: &'a Folder,
    context: &'a Context,
    choices: Vec<Choice>,
    pub baselines: BaselineLabels,
    workload: Workload<'a>,
    /// One for each trace of the task, in order.
    ledgers: Vec<Ledger>,
}

impl<'a> Study<'a> {
    /// Looks at the traces of one task.
    pub fn open(
        experiment: &'a Experiment,
        folder: &'a Folder,
        task: Task,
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
        experiment.traces.refuse_decoding_arrays()?;
        let judging = &experiment.judging;
        let selection = judging.with_baselines(&experiment.policies);
        let mut choices = selection.choose_leniently(context)?;
        refuse_comparing_costs_of_model_b(&choices)?;
        judging.warn_of_lost_audits(&experiment.policies, &choices);
        let baselines = choices.split_off(experiment.policies.each_spec().len());
        let baselines = BaselineLabels::add_to(&mut choices, baselines)?;

        let mut meter = context.progress.meter("checksums", "traces");
        let mut ledgers = Vec::new();
        for (index, trace) in traces.iter().enumerate() {
            if task.traces.has(index) {
                meter.update(
                    index as u64,
                    Completion::of(index as u64, traces.len() as u64),
                );
                ledgers.push(Ledger::open(trace, experiment, folder, context)?);
            }
        }
        Ok(Self {
            experiment,
            folder,
            context,
            baselines,
            workload: Workload {
                policies: loaded(&choices),
                share: RunShare {
                    shard: task.runs,
                    given: &experiment.sizes,
                },
                audits: judging.audits(&experiment.policies),
            },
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

    /// The traces that have runs to do.
    pub fn traces_with_work(&self) -> Result<Vec<TraceBacklog>> {
        const ASSUMED_SIZES: usize = 10;
        let mut with_work = Vec::new();
        for (index, ledger) in self.ledgers.iter().enumerate() {
            let backlog = self.backlog_of(ledger)?;
            if backlog.has_work() {
                let assumed_runs = ASSUMED_SIZES * self.workload.policies.len();
                with_work.push(TraceBacklog {
                    index,
                    runs: backlog.to_run.unwrap_or(assumed_runs),
                    file_bytes: ledger.file_bytes(),
                });
            }
        }
        Ok(with_work)
    }

    fn backlog_of(&self, ledger: &Ledger) -> Result<Backlog> {
        let mut backlog = Backlog {
            trace: ledger.trace.name(),
            to_run: Some(0),
            stored: 0,
            error: None,
        };
        if let Err(error) = &ledger.identity {
            backlog.error = Some(error.to_string());
        } else if let Some(sizes) = ledger.sizes(self.experiment)? {
            let all = self.workload.plans(&sizes).len();
            let to_run = self.workload.unfinished(ledger, &sizes).len();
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
        for policy in &self.workload.policies {
            match self.experiment.sizes.count(policy.model()) {
                0 => return None,
                sizes => runs += sizes,
            }
        }
        Some(runs)
    }

    /// Does what is left, and gives the number of runs that took. A trace that another sweep is
    /// working on comes last.
    pub fn run(&mut self) -> Result<usize> {
        let with_cost = |trace: &TraceBacklog| (trace.index, trace.cost());
        let mut queue = Vec::from_iter(self.traces_with_work()?.iter().map(with_cost));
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
        let sharing = if self.workload.share.is_whole() {
            Sharing::Alone
        } else {
            Sharing::WithOtherTasks
        };
        let Some(_lock) = self.folder.try_lock_trace(&identity.checksum, sharing)? else {
            return Ok(None);
        };
        self.ledgers[index].refresh(self.folder);
        if !self.backlog_of(&self.ledgers[index])?.has_work() {
            return Ok(Some(0));
        }
        let work = TraceWork {
            experiment: self.experiment,
            workload: &self.workload,
            folder: self.folder,
            context: self.context.without_progress(),
        };
        let ledger = &mut self.ledgers[index];
        let runs = work.run(ledger, show_share)?;
        tracing::info!(
            "{}: stored {}",
            ledger.trace.name(),
            counted(runs as u64, "run")
        );
        Ok(Some(runs))
    }

    pub fn rows(&self) -> Result<Rows> {
        let mut rows = Rows::default();
        for ledger in &self.ledgers {
            rows.add_trace(ledger, self.experiment, &self.choices, self.workload.share)?;
        }
        Ok(rows)
    }
}
