//! What is stored of one trace, and what is still to do.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use pagemata_base::os::{Stamp, sha256};
use pagemata_base::{
    Cancellation, Claim, Context, Error, Flow, InputError, Outlook, Result, VERSION,
};
use pagemata_engine::Plan;
use pagemata_replay::{TraceSize, named_pages_error};
use pagemata_trace::{AccessReader, Columns, Origin};

use super::array_checksum::array_checksum;
use super::folder::Folder;
use super::part::{Part, Record, run_key};
use super::reading_key::ReadingKey;
use crate::planning::Sizes;
use crate::request::{Experiment, TraceInput};
use crate::results::{RunResult, Status};

/// A stored result is in memory as a record, and again as a row when it is published.
const BYTES_PER_RECORD: u64 = 3 * RunResult::USUAL_BYTES;

/// What a trace is known by in the store.
pub struct Identity {
    pub checksum: String,
    /// None for a mix, whose checksum covers the format of each of its traces.
    found_format: Option<&'static str>,
    reading: ReadingKey,
    /// Each of its files when the checksum was taken. An inline string has none.
    stamps: Vec<(PathBuf, Stamp)>,
    /// Each of its arrays, with the checksum that it had.
    arrays: Vec<(Arc<dyn Columns>, String)>,
}

impl Identity {
    fn of(
        trace: &TraceInput,
        experiment: &Experiment,
        folder: &Folder,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let Some(turn) = trace.turn() else {
            return Self::of_origin(trace.origin()?, experiment, folder, cancellation);
        };
        let mut description = format!("--mix {turn}");
        let mut stamps = Vec::new();
        let mut arrays = Vec::new();
        for origin in trace.origins() {
            let identity = Self::of_origin(origin, experiment, folder, cancellation)?;
            let format = identity.found_format.unwrap_or_default();
            description += &format!(" {format}:{}", identity.checksum);
            stamps.extend(identity.stamps);
            arrays.extend(identity.arrays);
        }
        Ok(Self {
            checksum: sha256(description.as_bytes()),
            found_format: None,
            reading: ReadingKey::new(experiment.traces.settings(), None),
            stamps,
            arrays,
        })
    }

    fn of_origin(
        origin: &Origin,
        experiment: &Experiment,
        folder: &Folder,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let selection = &experiment.traces;
        let mut reader = AccessReader::open(origin, &selection.reading)?;
        while reader.reading().is_none() && reader.advance()? != Flow::End {}
        // This is no error of the trace, to be stored: the trace is sound without a prefetcher.
        if reader.has_named_pages() && experiment.policies.io.prefetcher.is_some() {
            return Err(named_pages_error(&origin.name()).into());
        }
        let found_format = reader.reading().map(|reading| reading.format);
        let reading = ReadingKey::new(selection.settings(), found_format);

        let mut checksums = Vec::new();
        let mut stamps = Vec::new();
        let mut arrays = Vec::new();
        for part in origin.parts() {
            match part {
                Origin::File(path) => {
                    let stamp =
                        Stamp::of(path).map_err(|cause| InputError::new(part.name(), cause))?;
                    checksums.push(folder.checksum(path, stamp)?);
                    stamps.push((path.clone(), stamp));
                }
                Origin::Memory { name, columns } => {
                    let checksum = array_checksum(name, &**columns, cancellation)?;
                    checksums.push(checksum.clone());
                    arrays.push((Arc::clone(columns), checksum));
                }
                _ => checksums.push(sha256(format!("--string {}", part.name()).as_bytes())),
            }
        }
        let checksum = match &checksums[..] {
            [checksum] => checksum.clone(),
            several => sha256(format!("--join {}", several.join(" ")).as_bytes()),
        };
        Ok(Self {
            checksum,
            found_format,
            reading,
            stamps,
            arrays,
        })
    }
}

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

    fn stamps(&self) -> &[(PathBuf, Stamp)] {
        self.identity
            .as_ref()
            .map_or(&[], |identity| &identity.stamps)
    }

    /// The size of the trace's files, or 1 if it has none.
    pub fn file_bytes(&self) -> u64 {
        let sizes = self.stamps().iter().map(|(_, stamp)| stamp.bytes);
        sizes.sum::<u64>().max(1)
    }

    /// Whether a file or an array is no longer the one whose checksum was taken.
    pub fn trace_has_changed(&self, cancellation: &Cancellation) -> Result<bool> {
        let Ok(identity) = &self.identity else {
            return Ok(false);
        };
        // An array has no time of change, so only its content can tell.
        for (columns, earlier) in &identity.arrays {
            match array_checksum(&self.trace.name(), &**columns, cancellation) {
                Ok(checksum) if checksum == *earlier => {}
                Ok(_) | Err(Error::Input(_)) => return Ok(true),
                Err(other) => return Err(other),
            }
        }
        let mut stamps = identity.stamps.iter();
        Ok(stamps.any(|(path, stamp)| Stamp::of(path).ok() != Some(*stamp)))
    }
}
