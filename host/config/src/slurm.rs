//! `[slurm]` in a config file: what a sweep asks Slurm for, for each task.

use pagemata_base::{Result, refuse};
use pagemata_operations::sweep::SlurmResources;
use serde::Deserialize;

use crate::quantity::{ByteSize, Count};
use crate::values::{list, one};

/// The fields are those of [`SlurmResources`], as users write them.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SlurmSettings {
    pub partition: Option<String>,
    pub account: Option<String>,
    #[serde(deserialize_with = "one")]
    pub time: Option<String>,
    #[serde(deserialize_with = "one")]
    pub memory: Option<ByteSize>,
    #[serde(deserialize_with = "one")]
    pub cpus: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub max_running: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub max_tasks: Option<Count>,
    #[serde(deserialize_with = "list")]
    pub options: Vec<String>,
}

impl SlurmSettings {
    pub fn resources(&self) -> SlurmResources {
        SlurmResources {
            partition: self.partition.clone(),
            account: self.account.clone(),
            time: self.time.clone(),
            memory: self.memory.map(|ByteSize(bytes)| bytes),
            cpus: self.cpus.and_then(Count::non_zero),
            max_running: self.max_running.and_then(Count::non_zero),
            max_tasks: self.max_tasks.and_then(Count::non_zero),
            options: self.options.clone(),
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (key, value) in [
            ("cpus", self.cpus),
            ("max_running", self.max_running),
            ("max_tasks", self.max_tasks),
        ] {
            if value == Some(Count(0)) {
                refuse!("`slurm.{key}` is 0, and must be at least 1");
            }
        }
        // Slurm itself takes a bare number for megabytes.
        if self.memory.is_some_and(|ByteSize(bytes)| bytes < 1 << 20) {
            refuse!("`slurm.memory` is under 1 MiB; give it a unit, as in \"4GiB\"");
        }
        Ok(())
    }
}
