//! What is stored of one trace, and what is still to do.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use serde::Serialize;
use serde_json::Value;

use super::Folder;
use super::folder::Stamp;
use super::part::{Part, Record, VERSION, key};
use crate::engine::Plan;
use crate::experiment::{Config, Extent, RunResult, Sizes, Status};
use crate::model::{Flow, InputError};
use crate::os::{interrupt, sha256};
use crate::plugin::Choice;
use crate::trace::{AccessReader, Origin};

/// A row of a sweep. The fields' names are those of the JSON.
#[derive(Clone, Serialize)]
pub struct SweepResult {
    #[serde(flatten)]
    pub run: RunResult,
    pub trace_sha256: Option<String>,
    /// LRU's misses at the run's mean memory.
    pub lru_misses: Option<f64>,
    /// Of the pagemata that ran it.
    pub version: Option<String>,
    /// That is not this one.
    pub outdated: bool,
}

/// What a trace is known by in the store.
pub struct Identity {
    pub checksum: String,
    pub reading: Value,
    /// None for an inline string.
    pub stamp: Option<Stamp>,
}

impl Identity {
    fn of(origin: &Origin, config: &Config, folder: &Folder) -> Result<Self> {
        // A file's name can decide its format, so the format that is found counts, and not the one that was given.
        let mut reader = AccessReader::open(origin, &config.read_options())?;
        while reader.reading().is_none() && reader.advance()? != Flow::End {}
        let mut reading = config.reading_settings();
        reading["format"] = reader.reading().map(|reading| reading.format).into();
        let Origin::File(path) = origin else {
            return Ok(Self {
                checksum: sha256(format!("--string {}", origin.name()).as_bytes()),
                reading,
                stamp: None,
            });
        };
        let stamped = Stamp::of(path).and_then(|stamp| Ok((folder.checksum(path, stamp)?, stamp)));
        interrupt::check()?;
        let (checksum, stamp) = stamped
            .map_err(|cause| InputError::for_any_trace(format!("{}: {cause}", path.display())))?;
        Ok(Self {
            checksum,
            reading,
            stamp: Some(stamp),
        })
    }
}

pub struct Ledger {
    pub origin: Origin,
    /// An error is why the trace cannot be used.
    pub identity: Result<Identity, String>,
    /// The names of the parts that have been looked at.
    seen: HashSet<String>,
    /// Those that are of the trace as it is read here.
    parts: Vec<Part>,
}

impl Ledger {
    pub fn open(origin: Origin, config: &Config, folder: &Folder) -> Result<Self> {
        let identity = match Identity::of(&origin, config, folder) {
            Err(error) if error.is::<InputError>() => Err(error.to_string()),
            other => Ok(other?),
        };
        let mut ledger = Self {
            origin,
            identity,
            seen: HashSet::new(),
            parts: Vec::new(),
        };
        ledger.refresh(folder);
        Ok(ledger)
    }

    /// Takes in what other processes have stored.
    pub fn refresh(&mut self, folder: &Folder) {
        let Ok(Identity {
            checksum, reading, ..
        }) = &self.identity
        else {
            return;
        };
        let new = folder
            .parts(checksum)
            .into_iter()
            .filter(|name| self.seen.insert(name.clone()));
        self.parts.extend(
            new.filter_map(|name| folder.read(checksum, &name))
                .filter(|part| part.reading == *reading),
        );
    }

    /// Stores records, or why there can be none.
    pub fn store(
        &mut self,
        folder: &Folder,
        found: Result<(Extent, Vec<Record>), String>,
    ) -> Result<()> {
        let Ok(Identity {
            checksum, reading, ..
        }) = &self.identity
        else {
            return Ok(());
        };
        let (error, (extent, records)) = (found.as_ref().err().cloned(), found.ok().unzip());
        let part = Part {
            version: VERSION.to_owned(),
            reading: reading.clone(),
            extent,
            error,
            records: records.unwrap_or_default(),
        };
        self.seen.insert(folder.write(checksum, &part)?);
        self.parts.push(part);
        Ok(())
    }

    /// As this version found it, if it has.
    pub fn extent(&self) -> Option<Extent> {
        self.parts
            .iter()
            .filter(|part| part.version == VERSION)
            .find_map(|part| part.extent)
    }

    /// Of `plans`, once each, those that this version has not yet run with success.
    pub fn unfinished(&self, plans: impl Iterator<Item = Plan>) -> Vec<Plan> {
        let current = self
            .parts
            .iter()
            .filter(|part| part.version == VERSION)
            .flat_map(|part| &part.records);
        let done: HashSet<_> = current
            .filter(|it| it.result.status == Status::Ok)
            .map(|it| it.key.as_str())
            .collect();
        let mut taken = HashSet::new();
        plans
            .filter(|plan| {
                Some(key(plan)).is_some_and(|key| !done.contains(key.as_str()) && taken.insert(key))
            })
            .collect()
    }

    /// The sizes of its rows, if they can be told without reading the trace.
    pub fn sizes(&self, config: &Config) -> Result<Option<Sizes>> {
        match self
            .extent()
            .or_else(|| self.parts.iter().find_map(|part| part.extent))
        {
            Some(extent) => Sizes::of_extent(config, extent).map(Some),
            None => Ok(None),
        }
    }

    /// Its rows, in order; and the results of other versions that those supersede.
    pub fn results(
        &self,
        config: &Config,
        choices: &[Choice],
    ) -> Result<(Vec<SweepResult>, Vec<SweepResult>)> {
        let name = self.origin.name();
        let trace_sha256 = self
            .identity
            .as_ref()
            .ok()
            .map(|identity| identity.checksum.clone());
        let bare = |run| SweepResult {
            run,
            trace_sha256: trace_sha256.clone(),
            lru_misses: None,
            version: None,
            outdated: false,
        };
        let missing = |run| {
            bare(RunResult {
                status: Status::Missing,
                error: None,
                ..run
            })
        };
        let stored_error = self
            .parts
            .iter()
            .filter(|part| part.version == VERSION)
            .find_map(|part| part.error.as_ref());
        let error = self
            .identity
            .as_ref()
            .err()
            .or(stored_error.filter(|_| self.extent().is_none()));
        let Some(sizes) = self.sizes(config)?.filter(|_| error.is_none()) else {
            let cause = anyhow::Error::msg(error.cloned().unwrap_or_default());
            let row = |choice: &Choice| {
                let run = RunResult::of_bad_trace(&name, choice, &cause);
                if error.is_some() || choice.is_err() {
                    bare(run)
                } else {
                    missing(run)
                }
            };
            return Ok((choices.iter().map(row).collect(), Vec::new()));
        };

        let mut stored: HashMap<&str, Vec<(&String, &Record)>> = HashMap::new();
        for part in &self.parts {
            let is_worth_keeping =
                |record: &&Record| part.version == VERSION || record.result.status == Status::Ok;
            part.records
                .iter()
                .filter(is_worth_keeping)
                .for_each(|it| stored.entry(&it.key).or_default().push((&part.version, it)));
        }
        let (mut rows, mut superseded) = (Vec::new(), Vec::new());
        for choice in choices {
            let policy = match choice {
                Ok(policy) => policy,
                Err(broken) => {
                    rows.push(bare(RunResult::of_broken(&name, broken)));
                    continue;
                }
            };
            for plan in sizes.plans(policy) {
                let mut found = stored.get(key(&plan).as_str()).cloned().unwrap_or_default();
                found.sort_by_key(|(version, record)| {
                    (
                        *version == VERSION,
                        record.result.status == Status::Ok,
                        numbers(version),
                    )
                });
                let row = |(version, record): (&String, &Record)| SweepResult {
                    lru_misses: record.lru_misses,
                    version: Some(version.clone()),
                    outdated: version != VERSION,
                    ..bare(RunResult {
                        trace: name.clone(),
                        plugin: policy.info().plugin.clone(),
                        ..record.result.clone()
                    })
                };
                rows.push(found.pop().map_or_else(
                    || missing(RunResult::new(&name, &plan, &Ok(Default::default()))),
                    row,
                ));
                superseded.extend(
                    found
                        .into_iter()
                        .filter(|(version, _)| *version != VERSION)
                        .map(row),
                );
            }
        }
        Ok((rows, superseded))
    }
}

/// A version's numbers, so that 0.10 comes after 0.9.
fn numbers(version: &str) -> Vec<u64> {
    version
        .split(['.', '-'])
        .map_while(|number| number.parse().ok())
        .collect()
}
