//! The config file, and the sets of flags that several commands take together.

use std::path::PathBuf;

use clap::Args;
use pagemata_base::Result;
use pagemata_config::{Config, load_config};

use super::output::OutputFlags;
use super::overlay::Flags;
use super::policy::{MachineFlags, PluginFlags, PolicyFlags};
use super::trace::TraceFlags;

#[derive(Args)]
pub struct ConfigFlag {
    /// Take settings from a TOML file. Flags win over it
    #[arg(long, value_name = "FILE", help_heading = None::<&str>)]
    config: Option<PathBuf>,
}

impl ConfigFlag {
    /// The config file's settings, if there is one, with these flags laid over them.
    pub fn load_under(&self, groups: &[&dyn Flags]) -> Result<Config> {
        let mut config = match &self.config {
            Some(path) => load_config(path)?,
            None => Config::default(),
        };
        for group in groups {
            group.apply(&mut config);
        }
        config.validate()?;
        Ok(config)
    }
}

// How runs are hosted and printed, whatever they are run on.
#[derive(Args)]
pub struct HostFlags {
    #[command(flatten)]
    plugins: PluginFlags,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    config: ConfigFlag,
}

impl HostFlags {
    /// The settings, with a command's own flags laid over them too.
    pub fn config(&self, own: &[&dyn Flags]) -> Result<Config> {
        let shared: [&dyn Flags; 3] = [&self.plugins, &self.machine, &self.output];
        self.config.load_under(&[&shared, own].concat())
    }
}

// What every command that runs policies on traces takes.
#[derive(Args)]
pub struct ExperimentFlags {
    #[command(flatten)]
    traces: TraceFlags,
    #[command(flatten)]
    policies: PolicyFlags,
    #[command(flatten)]
    host: HostFlags,
}

impl ExperimentFlags {
    pub fn names_traces(&self) -> bool {
        self.traces.names_traces()
    }

    /// The settings, with a command's own flags laid over them too.
    pub fn config(&self, own: &[&dyn Flags]) -> Result<Config> {
        self.traces.warn_of_typed_strings();
        let shared: [&dyn Flags; 2] = [&self.traces, &self.policies];
        self.host.config(&[&shared, own].concat())
    }
}
