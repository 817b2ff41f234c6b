//! What is stored of one trace, and what is still to do.

use std::collections::HashSet;
use std::path::PathBuf;

use pagemata_base::os::sha256;
use pagemata_base::{Error, Flow, InputError, Result, VERSION};
use pagemata_engine::Plan;
use pagemata_replay::TraceSize;
use pagemata_trace::{AccessReader, Origin};
use serde_json::Value;

use super::folder::Folder;
use super::part::{Part, Record, run_key};
use super::stamp::Stamp;
use crate::planning::Sizes;
use crate::request::{Experiment, TraceSelection};
use crate::results::Status;

/// Parts from before there were these settings lack them, and have to match while they are not set.
const ADDED_SETTINGS: [&str; 6] = [
    "ignore_frees",
    "space_column",
    "count_column",
    "unit",
    "size_unit",
    "join",
];

/// What a trace is known by in the store.
pub struct Identity {
    pub checksum: String,
    /// See [`Part::reading`].
    reading: Value,
    /// Each of its files when the checksum was taken. An inline string has none.
    stamps: Vec<(PathBuf, Stamp)>,
}

impl Identity {
    fn of(origin: &Origin, selection: &TraceSelection, folder: &Folder) -> Result<Self> {
        // A file's name can decide its format, so the format that is found counts, and not the one
        // that was given.
        let mut reader = AccessReader::open(origin, &selection.reading)?;
        while reader.reading().is_none() && reader.advance()? != Flow::End {}
        let mut settings = selection.settings();
        settings.format = reader.reading().map(|reading| reading.format);
        let mut reading = serde_json::to_value(settings).expect("settings are plain data");
        if let Value::Object(fields) = &mut reading {
            let is_unset = |value: &Value| matches!(value, Value::Null | Value::Bool(false));
            fields.retain(|name, value| !(ADDED_SETTINGS.contains(&&**name) && is_unset(value)));
        }

        let mut checksums = Vec::new();
        let mut stamps = Vec::new();
        for part in origin.parts() {
            let Origin::File(path) = part else {
                checksums.push(sha256(format!("--string {}", part.name()).as_bytes()));
                continue;
            };
            let stamp = Stamp::of(path).map_err(|cause| InputError::new(part.name(), cause))?;
            checksums.push(folder.checksum(path, stamp)?);
            stamps.push((path.clone(), stamp));
        }
        let checksum = match &checksums[..] {
            [checksum] => checksum.clone(),
            several => sha256(format!("--join {}", several.join(" ")).as_bytes()),
        };
        Ok(Self {
            checksum,
            reading,
            stamps,
        })
    }
}

pub struct Ledger {
    pub origin: Origin,
    /// An error is why the trace cannot be used.
    pub identity: Result<Identity, InputError>,
    /// The names of the parts that have been looked at.
    seen: HashSet<String>,
    /// The parts that were made with the trace read as it is here.
    parts: Vec<Part>,
}

impl Ledger {
    pub fn open(origin: &Origin, selection: &TraceSelection, folder: &Folder) -> Result<Self> {
        let identity = match Identity::of(origin, selection, folder) {
            Err(Error::Input(error)) => Err(error),
            other => Ok(other?),
        };
        let mut ledger = Self {
            origin: origin.clone(),
            identity,
            seen: HashSet::new(),
            parts: Vec::new(),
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
                && part.reading == identity.reading
            {
                self.parts.push(part);
            }
        }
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
            reading: identity.reading.clone(),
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

    /// Those of `plans` that this version has not yet run with success, once each.
    pub fn unfinished(&self, mut plans: Vec<Plan>) -> Vec<Plan> {
        let records = self.current_parts().flat_map(|part| &part.records);
        let succeeded = records.filter(|record| record.result.status == Status::Ok);
        let mut covered: HashSet<_> = succeeded.map(|record| record.key.clone()).collect();
        plans.retain(|plan| covered.insert(run_key(plan)));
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

    /// The size of the trace's files, or 1 for an inline string.
    pub fn file_bytes(&self) -> u64 {
        let sizes = self.stamps().iter().map(|(_, stamp)| stamp.bytes);
        sizes.sum::<u64>().max(1)
    }

    /// Whether a file is no longer the one whose checksum was taken.
    pub fn file_has_changed(&self) -> bool {
        let mut stamps = self.stamps().iter();
        stamps.any(|(path, stamp)| Stamp::of(path).ok() != Some(*stamp))
    }
}
