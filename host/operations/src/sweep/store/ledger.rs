//! What is stored of one trace, and what is still to do.

use std::collections::HashSet;

use pagemata_base::{Cancellation, Claim, Context, Error, InputError, Outlook, Result, VERSION};
use pagemata_engine::Plan;
use pagemata_replay::TraceSize;

use super::folder::Folder;
use super::identity::Identity;
use super::part::{Part, Record, run_key};
use crate::planning::Sizes;
use crate::request::{Experiment, TraceInput};
use crate::results::{RunResult, Status};

/// A stored result is in memory as a record, and again as a row when it is published.
const BYTES_PER_RECORD: u64 = 3 * RunResult::USUAL_BYTES;

pub struct Ledger {
    pub trace: TraceInput,
    /// An error is why the trace cannot be used.
    pub identity: Result<Identity, InputError>,
    /// The names of the parts that have been looked at.
    seen: HashSet<String>,
    /// The parts that were made with the trace read as it is here.
    parts: Vec<Part>,
    claim: Claim,
}

impl Ledger {
    pub fn open(
        trace: &TraceInput,
        experiment: &Experiment,
        folder: &Folder,
        context: &Context,
    ) -> Result<Self> {
        let identity = match Identity::of(trace, experiment, folder, &context.cancellation) {
            Err(Error::Input(error)) => Err(error),
            other => Ok(other?),
        };
        let mut ledger = Self {
            trace: trace.clone(),
            identity,
            seen: HashSet::new(),
            parts: Vec::new(),
            claim: context.budget.memory.claim(),
        };
        ledger.refresh(folder);
        Ok(ledger)
    }

    /// Takes in what other processes have stored.
    pub fn refresh(&mut self, folder: &Folder) {
        let Ok(identity) = &self.identity else { return };
        for name in folder.part_names(&identity.checksum) {
            if self.seen.insert(name.clone())
                && let Some(part) = folder.read_part(&identity.checksum, &name)
                && identity.reading.matches(&part)
            {
                self.parts.push(part);
            }
        }
        self.plan_for(0);
    }

    /// Claims memory for the records that it has, and for so many more.
    pub fn plan_for(&mut self, more_records: usize) {
        let records: usize = self.parts.iter().map(|part| part.records.len()).sum();
        self.claim
            .set((records + more_records) as u64 * BYTES_PER_RECORD);
        let budget = self.claim.budget();
        budget.warn_if_exceeded("the sweep", Outlook::Settled);
    }

    pub fn store_records(
        &mut self,
        folder: &Folder,
        trace_size: TraceSize,
        records: Vec<Record>,
    ) -> Result<()> {
        self.store(folder, Some(trace_size), None, records)
    }

    /// Stores why the trace has no results.
    pub fn store_error(&mut self, folder: &Folder, error: &InputError) -> Result<()> {
        self.store(folder, None, Some(error.to_string()), Vec::new())
    }

    fn store(
        &mut self,
        folder: &Folder,
        trace_size: Option<TraceSize>,
        error: Option<String>,
        records: Vec<Record>,
    ) -> Result<()> {
        let Ok(identity) = &self.identity else {
            return Ok(());
        };
        let part = Part {
            version: VERSION.to_owned(),
            reading: identity.reading.to_json(),
            trace_size,
            error,
            records,
        };
        self.seen
            .insert(folder.write_part(&identity.checksum, &part)?);
        self.parts.push(part);
        Ok(())
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The parts that this version of pagemata made.
    fn current_parts(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(|part| part.version == VERSION)
    }

    /// The trace's size, if this version of pagemata has read it.
    pub fn current_trace_size(&self) -> Option<TraceSize> {
        self.current_parts().find_map(|part| part.trace_size)
    }

    /// The error that reading the trace met, unless a later sweep has read it to its end.
    pub fn stored_error(&self) -> Option<&str> {
        if self.current_trace_size().is_some() {
            return None;
        }
        self.current_parts().find_map(|part| part.error.as_deref())
    }

    /// The results that this version of pagemata made.
    pub fn current_records(&self) -> impl Iterator<Item = &Record> {
        self.current_parts().flat_map(|part| &part.records)
    }

    /// Those of `plans` that this version has not yet run with success, or whose keys are among
    /// those `to_audit`, once each.
    pub fn unfinished(&self, mut plans: Vec<Plan>, to_audit: &HashSet<String>) -> Vec<Plan> {
        let records = self.current_records();
        let succeeded = records.filter(|record| record.result.status == Status::Ok);
        let mut covered: HashSet<_> = succeeded.map(|record| record.key.clone()).collect();
        covered.retain(|key| !to_audit.contains(key));
        plans.retain_mut(|plan| {
            let key = run_key(plan);
            plan.is_audited = to_audit.contains(&key);
            covered.insert(key)
        });
        plans
    }

    /// The sizes of its rows, if they can be told without reading the trace.
    pub fn sizes(&self, experiment: &Experiment) -> Result<Option<Sizes>> {
        let of_any_version = || self.parts.iter().find_map(|part| part.trace_size);
        let Some(trace_size) = self.current_trace_size().or_else(of_any_version) else {
            return Ok(None);
        };
        Sizes::for_trace(&experiment.sizes, experiment.traces.page_size(), trace_size).map(Some)
    }

    /// The size of the trace's files, or 1 if it has none.
    pub fn file_bytes(&self) -> u64 {
        let bytes = self.identity.as_ref().map_or(0, Identity::file_bytes);
        bytes.max(1)
    }

    /// Whether a file or an array is no longer the one whose checksum was taken.
    pub fn trace_has_changed(&self, cancellation: &Cancellation) -> Result<bool> {
        match &self.identity {
            Ok(identity) => identity.has_changed(&self.trace.name(), cancellation),
            Err(_) => Ok(false),
        }
    }
}
