//! The groups of options that commands share. Each lays its flags over the config file's settings.

mod output;
mod policy;
mod trace;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

pub use self::output::{OutputFlags, ReportFlag, TargetFlag};
use self::policy::PolicyFlags;
pub use self::policy::{
    BoundFlags, MachineFlags, MemoryFlag, PluginFlags, SizeFlags, warn_of_unused_sizes,
};
pub use self::trace::{TraceFlags, one_origin, refuse_warmup, some_origins};
use crate::experiment::Config;

pub trait Flags {
    fn apply(&self, config: &mut Config);
}

/// Copies each field to the setting of the same name, if it was given.
macro_rules! overlay {
    ($flags:ident, $config:ident: $($field:ident),*) => {
        $(if $crate::cli::options::Given::is_given(&$flags.$field) {
            $config.$field.clone_from(&$flags.$field);
        })*
    };
}
pub(in crate::cli) use overlay;

pub trait Given {
    fn is_given(&self) -> bool;
}

impl<T> Given for Option<T> {
    fn is_given(&self) -> bool {
        self.is_some()
    }
}

impl<T> Given for Vec<T> {
    fn is_given(&self) -> bool {
        !self.is_empty()
    }
}

impl Given for bool {
    fn is_given(&self) -> bool {
        *self
    }
}

#[derive(Args)]
pub struct ConfigFlag {
    /// Take settings from a TOML file. Flags win over it
    #[arg(long, value_name = "FILE", help_heading = None::<&str>)]
    config: Option<PathBuf>,
}

impl ConfigFlag {
    /// The config file's settings, if there is one, under these flags.
    pub fn under(&self, groups: &[&dyn Flags]) -> Result<Config> {
        let mut config = self
            .config
            .as_deref()
            .map(Config::load)
            .transpose()?
            .unwrap_or_default();
        groups.iter().for_each(|group| group.apply(&mut config));
        config.validate()?;
        Ok(config)
    }
}

/// How runs are hosted and printed, whatever they are run on.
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
        self.config.under(&[&shared, own].concat())
    }
}

/// What every command that runs policies on traces takes.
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
        let shared: [&dyn Flags; 2] = [&self.traces, &self.policies];
        self.host.config(&[&shared, own].concat())
    }
}
