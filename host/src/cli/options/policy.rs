//! The flags that say what is run, and with what resources.

use std::path::PathBuf;

use clap::Args;
use pagemata_config::{
    ByteSize, Config, Count, FrameList, MemorySize, Seconds, WindowList, WriteCost,
};
use pagemata_engine::PrefetchSpec;
use pagemata_operations::request::SearchLimits;
use pagemata_plugin::PolicySpec;

use super::overlay::{Flags, overlay};

#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct PolicyFlags {
    /// A policy, such as lru, 2q:kin_percent=10, mine.c or ./libmine.so:k=3. Repeatable;
    /// `pagemata policies` lists them
    #[arg(short = 'p', long = "policy", value_name = "SPEC")]
    policies: Vec<PolicySpec>,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    prefetch: PrefetchFlag,
    /// Writing a page costs as much as W loads. Comparisons then go by cost
    #[arg(long, value_name = "W")]
    write_cost: Option<WriteCost>,
}

impl Flags for PolicyFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.policies, &self.policies);
        self.sizes.apply(config);
        self.prefetch.apply(config);
        overlay(&mut config.write_cost, &self.write_cost);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct PrefetchFlag {
    /// For Model A: load pages ahead, by readahead:pages=32 (Linux's), next:k=1 or stride:k=1
    #[arg(long, value_name = "SPEC")]
    prefetch: Option<PrefetchSpec>,
}

impl Flags for PrefetchFlag {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.prefetch, &self.prefetch);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct SizeFlags {
    /// Frames, for fixed-space policies (Model A): 64, 2,3,4, 2..8, 16..4096x2, 10% or 64MiB
    /// [default: a spread]
    #[arg(short = 'n', long, value_name = "LIST")]
    frames: Vec<FrameList>,
    /// Windows, for variable-space policies such as ws (Model B): 1000, 1..6, 10k or 1M
    /// [default: a spread]
    #[arg(short = 'T', long = "window", value_name = "LIST")]
    windows: Vec<WindowList>,
}

impl Flags for SizeFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.frames, &self.frames);
        overlay(&mut config.windows, &self.windows);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Policies")]
pub struct MemoryFlag {
    /// For Model B: a finite main memory, written like one value of -n
    #[arg(long, value_name = "SIZE")]
    memory: Option<MemorySize>,
}

impl Flags for MemoryFlag {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.memory, &self.memory);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Judging")]
pub struct JudgingFlags {
    /// Also hold each run against this policy, and count wins, losses and ties. Repeatable
    #[arg(long = "baseline", value_name = "SPEC")]
    baselines: Vec<PolicySpec>,
    /// Do not run each plugin a second time to see that its steps are reproducible
    #[arg(long)]
    no_audit: bool,
}

impl Flags for JudgingFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.baselines, &self.baselines);
        overlay(&mut config.no_audit, &self.no_audit);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchFlags {
    /// Search the strings of up to N references
    #[arg(long, value_name = "N", default_value_t = SearchLimits::DEFAULT_LENGTH)]
    length: u64,
    /// Search the strings over up to N pages [default: just above the largest size]
    #[arg(long, value_name = "N")]
    pages: Option<u64>,
}

impl SearchFlags {
    pub fn limits(&self) -> SearchLimits {
        SearchLimits {
            length: self.length,
            pages: self.pages,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Plugins")]
pub struct PluginFlags {
    /// A folder of plugins. Repeatable; PAGEMATA_PLUGIN_PATH names more
    #[arg(long = "plugin-dir", value_name = "DIR")]
    plugin_dirs: Vec<PathBuf>,
    /// How long a plugin may take over one batch, or in Python one step; 0 for no limit [default: 10]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<Seconds>,
    /// How much memory a plugin's worker may take [default: half of what is available]
    #[arg(long, value_name = "SIZE")]
    plugin_memory: Option<ByteSize>,
    /// Load plugins into pagemata itself, for a debugger or a sanitizer
    #[arg(long)]
    in_process: bool,
    /// Let plugins do nothing but compute: no files, network, processes or environment
    #[arg(long)]
    confine: bool,
}

impl Flags for PluginFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.plugin_dirs, &self.plugin_dirs);
        overlay(&mut config.timeout, &self.timeout);
        overlay(&mut config.plugin_memory, &self.plugin_memory);
        overlay(&mut config.in_process, &self.in_process);
        overlay(&mut config.confine, &self.confine);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct MachineFlags {
    /// Threads for the runs. Results never depend on it [default: every core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<Count>,
    /// The memory that the whole command may take [default: half of what is available]
    #[arg(long, value_name = "SIZE")]
    max_memory: Option<ByteSize>,
}

impl Flags for MachineFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.jobs, &self.jobs);
        overlay(&mut config.max_memory, &self.max_memory);
    }
}
