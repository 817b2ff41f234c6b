//! A sweep's rows, from what is stored of each trace.

use std::collections::HashMap;

use pagemata_base::{Result, VERSION};
use pagemata_engine::{Plan, Score};
use pagemata_plugin::Choice;
use pagemata_trace::Origin;

use super::results::SweepRow;
use super::shard::RunShare;
use super::store::{Ledger, Record, run_key};
use crate::planning::loaded;
use crate::request::{Experiment, TraceInput};
use crate::results::{ChosenBaselines, RunResult, Status};

#[derive(Default)]
pub struct Rows {
    /// By trace, then policy, then size.
    pub current: Vec<SweepRow>,
    /// The results of other versions of pagemata that those replace.
    pub superseded: Vec<SweepRow>,
}

/// A stored result, and the version of pagemata that produced it.
#[derive(Clone, Copy)]
struct Stored<'a> {
    version: &'a str,
    record: &'a Record,
}

impl Stored<'_> {
    fn is_outdated(&self) -> bool {
        self.version != VERSION
    }

    /// Of several results of one run, the greatest by this is the row.
    fn preference(&self) -> (bool, bool, Vec<u64>, Option<bool>) {
        let succeeded = self.record.result.status == Status::Ok;
        // By its numbers, version 0.10 comes after 0.9.
        let parts = self.version.split(['.', '-']);
        let numbers = parts.map_while(|part| part.parse().ok()).collect();
        // A run that was caught once is not cleared by another audit.
        let is_caught = self.record.reproducible.map(|reproducible| !reproducible);
        (!self.is_outdated(), succeeded, numbers, is_caught)
    }
}

impl Rows {
    pub fn add_trace(
        &mut self,
        ledger: &Ledger,
        experiment: &Experiment,
        choices: &[Choice],
        share: RunShare,
    ) -> Result<()> {
        let trace = TraceRows {
            name: ledger.trace.name(),
            part_names: ledger.trace.origins().iter().map(Origin::name).collect(),
            sha256: ledger
                .identity
                .as_ref()
                .ok()
                .map(|identity| identity.checksum.clone()),
        };
        let sizes = ledger.sizes(experiment)?;
        let plans_of_each = sizes.map(|sizes| share.plans_of_each(&loaded(choices), &sizes));
        let mut plans_of_each = plans_of_each.into_iter().flatten();
        let stored = stored_by_key(ledger);
        for choice in choices {
            let policy = match choice {
                Ok(policy) => policy,
                Err(broken) => {
                    let run = RunResult::of_broken_plugin(&trace.name, broken);
                    self.current.push(trace.unstored_row(run));
                    continue;
                }
            };
            let mut run = RunResult::of_policy(&trace.name, policy, "");
            if let Err(error) = &ledger.identity {
                run = RunResult::of_bad_trace(&trace.name, choice, error);
                self.current.push(trace.unstored_row(run));
            } else if let Some(error) = ledger.stored_error() {
                run.error = Some(error.to_owned());
                run.error_names_trace = matches!(
                    ledger.trace,
                    TraceInput::Encoded(Origin::File(_) | Origin::Memory { .. })
                );
                self.current.push(trace.unstored_row(run));
            } else if let Some(plans) = plans_of_each.next() {
                let first_row = self.current.len();
                for plan in plans {
                    let candidates = stored.get(run_key(&plan).as_str());
                    self.add_run(&trace, &plan, candidates.cloned().unwrap_or_default());
                }
                share_audit(&mut self.current[first_row..]);
            } else {
                // The trace has not been read, so one row stands for all of the policy's sizes.
                self.current.push(trace.missing_row(run));
            }
        }
        Ok(())
    }

    fn add_run(&mut self, trace: &TraceRows, plan: &Plan, mut candidates: Vec<Stored>) {
        candidates.sort_by_key(Stored::preference);
        self.current.push(match candidates.pop() {
            Some(best) => trace.stored_row(plan, best),
            None => trace.missing_row(RunResult::new(&trace.name, plan, &Ok(Score::default()))),
        });
        for older in candidates.into_iter().filter(Stored::is_outdated) {
            self.superseded.push(trace.stored_row(plan, older));
        }
    }
}

/// One size's audit stands for all of a policy's rows on a trace.
fn share_audit(rows: &mut [SweepRow]) {
    let reproducible = rows.iter().filter_map(|row| row.reproducible).min();
    for row in rows {
        row.reproducible = reproducible;
    }
}

/// Another version's failures are left out, since they say nothing of this one.
fn stored_by_key(ledger: &Ledger) -> HashMap<&str, Vec<Stored<'_>>> {
    let mut by_key: HashMap<_, Vec<_>> = HashMap::new();
    for part in ledger.parts() {
        for record in &part.records {
            let stored = Stored {
                version: &part.version,
                record,
            };
            if !stored.is_outdated() || record.result.status == Status::Ok {
                by_key.entry(record.key.as_str()).or_default().push(stored);
            }
        }
    }
    by_key
}

/// What all of one trace's rows have in common.
struct TraceRows {
    name: String,
    /// The names of the traces in it, if it is a mix.
    part_names: Vec<String>,
    sha256: Option<String>,
}

impl TraceRows {
    fn unstored_row(&self, run: RunResult) -> SweepRow {
        SweepRow {
            run,
            trace_sha256: self.sha256.clone(),
            lru_misses: None,
            lru_cost: None,
            version: None,
            outdated: false,
            reproducible: None,
            baselines: ChosenBaselines::default(),
        }
    }

    fn missing_row(&self, run: RunResult) -> SweepRow {
        self.unstored_row(RunResult {
            status: Status::Missing,
            ..run
        })
    }

    /// The trace, the plugin and the size are stored by their content, so the row gets the names
    /// that they have now.
    fn stored_row(&self, plan: &Plan, stored: Stored) -> SweepRow {
        let mut run = RunResult {
            trace: self.name.clone(),
            label: plan.policy.label(),
            plugin: plan.policy.info().plugin.clone(),
            requested_size: plan.requested_size.as_deref().map(str::to_owned),
            ..stored.record.result.clone()
        };
        for (part, name) in run.parts.iter_mut().zip(&self.part_names) {
            part.trace.clone_from(name);
        }
        SweepRow {
            lru_misses: stored.record.lru_misses,
            lru_cost: stored.record.lru_cost,
            version: Some(stored.version.to_owned()),
            outdated: stored.is_outdated(),
            reproducible: stored.record.reproducible,
            ..self.unstored_row(run)
        }
    }
}
