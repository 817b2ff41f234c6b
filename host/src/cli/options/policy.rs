//! The options that say what is run, and with what resources.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use pagemata_sdk::Model;

use super::{Flags, Given, overlay};
use crate::analysis::automaton::Bounds;
use crate::experiment::{ByteSize, Config, Count, FrameAmount, FrameList, Seconds, WindowList};
use crate::plugin::{Choice, PolicySpec};

/// Warns of sizes that no chosen policy takes. A config file may hold more than one command needs.
pub fn warn_of_unused_sizes(config: &Config, choices: &[Choice]) {
    let lacks = |model| {
        choices.iter().all(|choice| {
            choice
                .as_ref()
                .is_ok_and(|policy| policy.info().model != model)
        })
    };
    for (flag, is_given, model) in [
        ("-n", config.frames.is_given(), Model::A),
        ("-T", config.windows.is_given(), Model::B),
        ("--memory", config.memory.is_given(), Model::B),
    ] {
        if is_given && lacks(model) && config.file.is_none() {
            tracing::warn!(
                "{flag} has no effect, since it is for policies of Model {model:?} and none was chosen"
            );
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct PolicyFlags {
    /// A policy, such as lru, ptr:a=2,b=10 or ./libmine.so:k=3. Repeatable
    #[arg(short = 'p', long = "policy", value_name = "SPEC")]
    policies: Vec<PolicySpec>,
    #[command(flatten)]
    sizes: SizeFlags,
}

impl Flags for PolicyFlags {
    fn apply(&self, config: &mut Config) {
        overlay!(self, config: policies);
        self.sizes.apply(config);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct SizeFlags {
    /// Frames, for Model A: 64, 2,3,4, 2..8, 16..4096x2, 10% or 64MiB [default: a spread]
    #[arg(short = 'n', long, value_name = "LIST")]
    frames: Vec<FrameList>,
    /// Windows, for Model B: 1000, 1..6, 10k or 1M [default: a spread]
    #[arg(short = 'T', long = "window", value_name = "LIST")]
    windows: Vec<WindowList>,
}

impl Flags for SizeFlags {
    fn apply(&self, config: &mut Config) {
        overlay!(self, config: frames, windows);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct MemoryFlag {
    /// For Model B: a finite main memory, written like one value of -n
    #[arg(long, value_name = "SIZE")]
    memory: Option<FrameAmount>,
}

impl Flags for MemoryFlag {
    fn apply(&self, config: &mut Config) {
        overlay!(self, config: memory);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct BoundFlags {
    /// Search the strings of up to N references
    #[arg(long, value_name = "N", default_value_t = 12)]
    length: u64,
    /// Search the strings over up to N pages [default: just above the largest size]
    #[arg(long, value_name = "N")]
    pages: Option<u64>,
}

impl BoundFlags {
    pub fn bounds(&self, default_pages: u64) -> Result<Bounds> {
        Bounds::new(self.pages.unwrap_or(default_pages), self.length)
    }

    /// The sizes that are searched unless others are given. One frame leaves a policy no choice.
    pub fn sizes(model: Model) -> Vec<u64> {
        (if model == Model::A { 2 } else { 1 }..=4).collect()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Plugins")]
pub struct PluginFlags {
    /// A folder of plugins. Repeatable; PAGEMATA_PLUGIN_PATH names more
    #[arg(long = "plugin-dir", value_name = "DIR")]
    plugin_dirs: Vec<PathBuf>,
    /// How long a plugin may take over one batch; 0 for no limit [default: 10]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<Seconds>,
    /// How much memory a plugin's worker may take [default: half of what is available]
    #[arg(long, value_name = "SIZE")]
    plugin_memory: Option<ByteSize>,
    /// Load plugins into pagemata itself, for a debugger or a sanitizer
    #[arg(long)]
    in_process: bool,
}

impl Flags for PluginFlags {
    fn apply(&self, config: &mut Config) {
        overlay!(self, config: plugin_dirs, timeout, plugin_memory, in_process);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct MachineFlags {
    /// Threads for the runs. Results never depend on it [default: every core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<Count>,
    /// Run in waves that fit in this much memory [default: half of what is available]
    #[arg(long, value_name = "SIZE")]
    max_memory: Option<ByteSize>,
}

impl Flags for MachineFlags {
    fn apply(&self, config: &mut Config) {
        overlay!(self, config: jobs, max_memory);
    }
}
