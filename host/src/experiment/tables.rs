//! The config file's tables: grids of parameters, and Slurm's settings.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use serde::Deserialize;

use super::config_file::{list, one};
use super::size_list::MAX_RUNS;
use super::{ByteSize, Count};
use crate::plugin::PolicySpec;

/// `[[grids]]`: a policy with every combination of some values.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    #[serde(deserialize_with = "one")]
    policy: Option<PolicySpec>,
    params: BTreeMap<String, Values>,
}

#[derive(Clone, Debug, Deserialize)]
struct Values(#[serde(deserialize_with = "list")] Vec<String>);

impl Grid {
    /// Parameters are taken in alphabetical order, and the last varies fastest.
    pub fn expand(&self) -> Result<Vec<PolicySpec>> {
        let mut specs = Vec::from_iter(self.policy.clone());
        for (name, Values(values)) in &self.params {
            let target = specs[0].target.clone();
            ensure!(
                !values.is_empty(),
                "the grid of {target} has no values for `{name}`"
            );
            ensure!(
                specs[0]
                    .arguments
                    .iter()
                    .all(|(given, _)| !given.eq_ignore_ascii_case(name)),
                "the grid of {target} sets `{name}` twice"
            );
            ensure!(
                specs.len() * values.len() <= MAX_RUNS,
                "the grid of {target} has more than the limit of {MAX_RUNS} combinations"
            );
            let with = |spec: &PolicySpec, value: &String| PolicySpec {
                arguments: [&spec.arguments[..], &[(name.clone(), value.clone())]].concat(),
                ..spec.clone()
            };
            specs = specs
                .iter()
                .flat_map(|spec| values.iter().map(move |value| with(spec, value)))
                .collect();
        }
        Ok(specs)
    }
}

/// `[slurm]`: what `sweep --on slurm` asks for, for each task.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SlurmSettings {
    pub partition: Option<String>,
    pub account: Option<String>,
    /// As `sbatch --time` takes it.
    #[serde(deserialize_with = "one")]
    pub time: Option<String>,
    #[serde(deserialize_with = "one")]
    pub memory: Option<ByteSize>,
    #[serde(deserialize_with = "one")]
    pub cpus: Option<Count>,
    /// How many tasks may run at once.
    #[serde(deserialize_with = "one")]
    pub max_running: Option<Count>,
    /// How many there may be.
    #[serde(deserialize_with = "one")]
    pub max_tasks: Option<Count>,
    /// Further arguments of `sbatch`.
    #[serde(deserialize_with = "list")]
    pub options: Vec<String>,
}

impl SlurmSettings {
    pub fn validate(&self) -> Result<()> {
        for (name, value) in [
            ("cpus", self.cpus),
            ("max_running", self.max_running),
            ("max_tasks", self.max_tasks),
        ] {
            ensure!(
                value != Some(Count(0)),
                "`slurm.{name}` is 0, and must be at least 1"
            );
        }
        // Slurm itself takes a bare number for megabytes.
        ensure!(
            self.memory.is_none_or(|size| size.0 >= 1 << 20),
            "`slurm.memory` is under 1 MiB; give it a unit, as in \"4GiB\""
        );
        Ok(())
    }
}
