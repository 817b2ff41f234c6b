//! The traces and policies of a sweep, against what its folder holds.

use anyhow::{Result, ensure};
use pagemata_sdk::Model;
use serde::Serialize;

use super::folder::pause;
use super::ledger::Ledger;
use super::work::finish_trace;
use super::{Folder, Shard, SweepResult};
use crate::engine::Policy;
use crate::experiment::{Config, Progress};
use crate::model::text::counted;
use crate::os::interrupt;
use crate::plugin::{Broken, Choice};

/// What is left to do on one trace. The fields' names are those of the JSON.
#[derive(Serialize)]
pub struct Backlog {
    pub trace: String,
    /// Its place among the study's traces, from 0.
    #[serde(skip)]
    pub index: usize,
    /// None if that depends on the trace, which has not been read.
    pub to_run: Option<usize>,
    pub stored: usize,
    pub error: Option<String>,
}

impl Backlog {
    pub fn has_work(&self) -> bool {
        self.to_run != Some(0)
    }
}

pub struct Study<'a> {
    config: &'a Config,
    folder: &'a Folder,
    choices: Vec<Choice>,
    policies: Vec<Policy>,
    /// Each with its place among the study's traces.
    ledgers: Vec<(usize, Ledger)>,
}

impl<'a> Study<'a> {
    /// Looks at the traces of one shard.
    pub fn open(config: &'a Config, folder: &'a Folder, shard: Shard) -> Result<Self> {
        interrupt::catch();
        let origins = config.origins();
        ensure!(
            !origins.is_empty(),
            "the sweep has no traces; list them under `traces`"
        );
        for origin in &origins {
            ensure!(
                !origin.is_live(),
                "{} can be read only once, and a sweep needs files",
                origin.name()
            );
        }
        // Here a file that is no plugin fails only its own rows, too.
        let mut catalog = config.catalog()?;
        let choose = |spec| {
            catalog
                .choose(spec)
                .or_else(|error| error.downcast::<Broken>().map(Err))
        };
        let choices = config
            .policy_specs()
            .iter()
            .map(choose)
            .collect::<Result<Vec<_>>>()?;

        let (mut ledgers, mut progress, whole) = (
            Vec::new(),
            Progress::of("checksums", "traces"),
            origins.len() as u64,
        );
        for (index, origin) in origins
            .into_iter()
            .enumerate()
            .filter(|(index, _)| shard.has(*index))
        {
            progress.show(index as u64, (index as u64, Some(whole)));
            ledgers.push((index, Ledger::open(origin, config, folder)?));
        }
        Ok(Self {
            config,
            folder,
            policies: choices.iter().flatten().cloned().collect(),
            choices,
            ledgers,
        })
    }

    /// Takes in what other processes have stored.
    pub fn refresh(&mut self) {
        self.ledgers
            .iter_mut()
            .for_each(|(_, ledger)| ledger.refresh(self.folder));
    }

    pub fn backlog(&self) -> Result<Vec<Backlog>> {
        self.ledgers
            .iter()
            .map(|(index, ledger)| self.backlog_of(*index, ledger))
            .collect()
    }

    fn backlog_of(&self, index: usize, ledger: &Ledger) -> Result<Backlog> {
        let error = ledger.identity.as_ref().err().cloned();
        let (to_run, stored) = match ledger.sizes(self.config)? {
            _ if error.is_some() => (Some(0), 0),
            Some(sizes) => {
                let plans = || self.policies.iter().flat_map(|policy| sizes.plans(policy));
                let to_run = ledger.unfinished(plans()).len();
                (Some(to_run), plans().count() - to_run)
            }
            None => {
                let given = |policy: &Policy| match policy.info().model {
                    Model::A => self.config.frame_amounts().count(),
                    Model::B => self.config.window_sizes().count(),
                };
                (
                    self.policies
                        .iter()
                        .map(|policy| Some(given(policy)).filter(|&count| count > 0))
                        .sum(),
                    0,
                )
            }
        };
        Ok(Backlog {
            trace: ledger.origin.name(),
            index,
            to_run,
            stored,
            error,
        })
    }

    /// Does what is left, and gives the number of runs that took. A trace that another sweep is working on comes last.
    pub fn run(&mut self) -> Result<usize> {
        // Time goes roughly with the trace's size and the number of runs.
        let weight = |(at, backlog): (usize, &Backlog)| {
            let bytes = self.ledgers[at]
                .1
                .identity
                .as_ref()
                .ok()
                .and_then(|it| it.stamp)
                .map_or(1, |stamp| stamp.bytes);
            (
                at,
                bytes.saturating_mul(backlog.to_run.unwrap_or(10 * self.policies.len()) as u64 + 4)
                    / 64
                    + 1,
            )
        };
        let mut queue: Vec<_> = self
            .backlog()?
            .iter()
            .enumerate()
            .filter(|(_, it)| it.has_work())
            .map(weight)
            .collect();
        let whole = queue.iter().map(|(_, weight)| weight).sum();
        let (mut progress, mut weight_done, mut done) = (Progress::of("sweep", "runs done"), 0, 0);
        while !queue.is_empty() {
            for (at, weight) in std::mem::take(&mut queue) {
                interrupt::check()?;
                let (index, ledger) = &mut self.ledgers[at];
                let Ok(identity) = &ledger.identity else {
                    continue;
                };
                let Some(_lock) = self.folder.try_lock_trace(&identity.checksum)? else {
                    queue.push((at, weight));
                    continue;
                };
                ledger.refresh(self.folder);
                let index = *index;
                if self.backlog_of(index, &self.ledgers[at].1)?.has_work() {
                    let ledger = &mut self.ledgers[at].1;
                    let mut advance = |share: f64| {
                        progress.show(
                            done as u64,
                            (weight_done + (weight as f64 * share) as u64, Some(whole)),
                        )
                    };
                    let runs = finish_trace(
                        ledger,
                        (self.config, &self.policies, self.folder),
                        &mut advance,
                    )?;
                    tracing::info!(
                        "{}: stored {}",
                        ledger.origin.name(),
                        counted(runs as u64, "run")
                    );
                    done += runs;
                }
                weight_done += weight;
            }
            if !queue.is_empty() {
                pause()?;
            }
        }
        Ok(done)
    }

    /// Every row, in order; and the results of other versions that those supersede.
    pub fn results(&self) -> Result<(Vec<SweepResult>, Vec<SweepResult>)> {
        let (mut rows, mut superseded) = (Vec::new(), Vec::new());
        for (_, ledger) in &self.ledgers {
            let (own, older) = ledger.results(self.config, &self.choices)?;
            rows.extend(own);
            superseded.extend(older);
        }
        Ok((rows, superseded))
    }
}
