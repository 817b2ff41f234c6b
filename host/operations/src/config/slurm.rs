//! `[slurm]` in a config file: what a sweep asks Slurm for, for each task.

use pagemata_base::{Result, refuse};
use serde::Deserialize;

use super::quantity::{ByteSize, Count};
use super::values::{list, one};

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
    /// How many tasks there may be.
    #[serde(deserialize_with = "one")]
    pub max_tasks: Option<Count>,
    /// Further arguments of `sbatch`.
    #[serde(deserialize_with = "list")]
    pub options: Vec<String>,
}

impl SlurmSettings {
    pub(super) fn validate(&self) -> Result<()> {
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
