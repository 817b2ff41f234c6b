//! Every setting, as it was given.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use pagemata_base::{Budget, MemoryBudget, Result, Threads, refuse};
use pagemata_engine::{IoModel, PrefetchSpec};
use pagemata_operations::explain::Grouping;
use pagemata_operations::request::{
    Experiment, Judging, PluginOptions, PolicySelection, SizeSelection, TraceInput, TraceSelection,
};
use pagemata_operations::results::Settings;
use pagemata_plugin::{Interpreter, PolicySpec};
use pagemata_replay::Excerpt;
use pagemata_trace::{Format, Only, Origin, ReadOptions, RecordOptions, TableOptions, Tool};
use serde::Deserialize;

use crate::grid::Grid;
use crate::quantity::{ByteSize, Count, SampleRate, Seconds, WriteCost};
use crate::size_list::{FrameList, MemorySize, WindowList};
use crate::slurm::SlurmSettings;
use crate::values::{list, one};

/// The variable that names further folders of plugins.
pub const PLUGIN_PATH: &str = "PAGEMATA_PLUGIN_PATH";
const MAX_JOBS: u64 = 1024;

/// The fields' names are the config file's keys, which `config.toml` explains. The methods turn
/// them into the parts of requests.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    #[serde(deserialize_with = "list")]
    pub traces: Vec<PathBuf>,
    #[serde(deserialize_with = "list")]
    pub strings: Vec<String>,
    #[serde(deserialize_with = "one")]
    pub format: Option<Format>,
    #[serde(deserialize_with = "one")]
    pub page_size: Option<ByteSize>,
    #[serde(deserialize_with = "one")]
    pub only: Option<Only>,
    #[serde(deserialize_with = "one")]
    pub radix: Option<u32>,
    #[serde(deserialize_with = "one")]
    pub column: Option<String>,
    #[serde(deserialize_with = "one")]
    pub op_column: Option<String>,
    #[serde(deserialize_with = "one")]
    pub size_column: Option<String>,
    #[serde(deserialize_with = "one")]
    pub space_column: Option<String>,
    #[serde(deserialize_with = "one")]
    pub count_column: Option<String>,
    #[serde(deserialize_with = "one")]
    pub unit: Option<ByteSize>,
    #[serde(deserialize_with = "one")]
    pub size_unit: Option<ByteSize>,
    pub join: bool,
    #[serde(deserialize_with = "one")]
    pub mix: Option<Count>,
    pub lenient: bool,
    #[serde(deserialize_with = "one")]
    pub skip: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub warmup: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub limit: Option<Count>,
    pub ignore_frees: bool,

    #[serde(deserialize_with = "list")]
    pub policies: Vec<PolicySpec>,
    #[serde(deserialize_with = "list")]
    pub frames: Vec<FrameList>,
    #[serde(deserialize_with = "list")]
    pub windows: Vec<WindowList>,
    #[serde(deserialize_with = "one")]
    pub memory: Option<MemorySize>,
    #[serde(deserialize_with = "one")]
    pub prefetch: Option<PrefetchSpec>,
    #[serde(deserialize_with = "one")]
    pub write_cost: Option<WriteCost>,

    #[serde(deserialize_with = "list")]
    pub baselines: Vec<PolicySpec>,
    pub no_audit: bool,
    #[serde(deserialize_with = "one")]
    pub like: Option<PolicySpec>,
    #[serde(deserialize_with = "list")]
    pub by: Vec<Grouping>,
    pub frames_view: bool,
    #[serde(deserialize_with = "one")]
    pub sample: Option<SampleRate>,

    #[serde(deserialize_with = "list")]
    pub plugin_dirs: Vec<PathBuf>,
    #[serde(deserialize_with = "one")]
    pub timeout: Option<Seconds>,
    #[serde(deserialize_with = "one")]
    pub plugin_memory: Option<ByteSize>,
    pub in_process: bool,
    pub confine: bool,

    #[serde(deserialize_with = "one")]
    pub jobs: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub max_memory: Option<ByteSize>,

    pub json: bool,
    pub csv: bool,
    pub outputs: Option<PathBuf>,
    #[serde(deserialize_with = "one")]
    pub every: Option<Count>,
    pub report: Option<PathBuf>,

    pub listen: Option<PathBuf>,
    #[serde(deserialize_with = "one")]
    pub producers: Option<Count>,
    pub watch: bool,

    #[serde(deserialize_with = "one")]
    pub quantum: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub recorder: Option<Tool>,

    /// Loading a file moves these to `policies`.
    pub grids: Vec<Grid>,
    pub slurm: SlurmSettings,

    /// The file that the settings came from.
    #[serde(skip)]
    pub file: Option<PathBuf>,
    /// True if the references come from a program that is recorded as it runs.
    #[serde(skip)]
    pub records: bool,
    /// The rate that the operation samples at. Only `curve` takes it from `sample`, so that a
    /// config file which serves other commands too leaves their results exact.
    #[serde(skip)]
    pub sample_in_use: Option<f64>,
    /// Traces that a front has in some other form than a key's. They come before the others.
    #[serde(skip)]
    pub given_traces: Vec<Origin>,
    /// The front's Python, if it has one.
    #[serde(skip)]
    pub interpreter: Option<Arc<dyn Interpreter>>,
}

impl Config {
    /// Refuses values that parse but make no sense.
    pub fn validate(&self) -> Result<()> {
        for (key, value) in [
            ("limit", self.limit),
            ("mix", self.mix),
            ("every", self.every),
            ("jobs", self.jobs),
            ("producers", self.producers),
            ("quantum", self.quantum),
        ] {
            if value == Some(Count(0)) {
                refuse!("`{key}` is 0, and must be at least 1");
            }
        }
        if self.jobs.is_some_and(|Count(jobs)| jobs > MAX_JOBS) {
            refuse!("`jobs` is above the limit of {MAX_JOBS}");
        }
        if self.json && self.csv {
            refuse!("`json` and `csv` are both set; choose one");
        }
        if self.join && self.mix.is_some() {
            refuse!(
                "`join` and `mix` are both set; one puts the traces end to end, and the other has \
                 them take turns"
            );
        }
        let from_stdin = self
            .origins()
            .filter(|origin| matches!(origin, Origin::Stdin));
        if from_stdin.count() > 1 {
            refuse!("standard input (`-`) is named twice, and can be read only once");
        }
        self.slurm.validate()
    }

    /// The traces, and then the inline strings.
    fn origins(&self) -> impl Iterator<Item = Origin> {
        let files = self.traces.iter().cloned().map(Origin::of_path);
        let strings = self.strings.iter().cloned().map(Origin::Inline);
        self.given_traces
            .iter()
            .cloned()
            .chain(files)
            .chain(strings)
    }

    pub fn clear_traces(&mut self) {
        self.given_traces.clear();
        self.traces.clear();
        self.strings.clear();
    }

    pub fn experiment(&self) -> Experiment {
        Experiment {
            traces: self.trace_selection(),
            policies: PolicySelection {
                io: self.io_model(),
                ..self.policy_selection()
            },
            sizes: self.size_selection(),
            judging: Judging {
                baselines: self.baselines.clone(),
                no_audit: self.no_audit,
            },
            config_file: self.file.clone(),
        }
    }

    pub fn trace_selection(&self) -> TraceSelection {
        let reading = ReadOptions {
            format: self.format,
            page_size: self.page_size.map(ByteSize::get),
            only: self.only,
            lenient: self.lenient,
            radix: self.radix,
            table: TableOptions {
                column: self.column.clone(),
                op_column: self.op_column.clone(),
                size_column: self.size_column.clone(),
                space_column: self.space_column.clone(),
                count_column: self.count_column.clone(),
                unit: self.unit.map(ByteSize::get),
                size_unit: self.size_unit.map(ByteSize::get),
            },
            ..ReadOptions::default()
        };
        let excerpt = Excerpt {
            skip: self.skip.map_or(0, Count::get),
            warmup: self.warmup.map_or(0, Count::get),
            limit: self.limit.map(Count::get),
            ignore_frees: self.ignore_frees,
        };
        let origins: Vec<_> = self.origins().collect();
        let traces = match self.mix.and_then(Count::non_zero) {
            _ if origins.is_empty() => Vec::new(),
            Some(turn) => vec![TraceInput::Mixed { origins, turn }],
            None if self.join => vec![TraceInput::Encoded(Origin::Joined(origins))],
            None => origins.into_iter().map(TraceInput::Encoded).collect(),
        };
        TraceSelection {
            traces,
            reading,
            excerpt,
        }
    }

    fn io_model(&self) -> IoModel {
        IoModel {
            prefetcher: self.prefetch,
            write_cost: self.write_cost.map(|WriteCost(cost)| cost),
        }
    }

    /// The policies by themselves, with no prefetcher and no cost of writing.
    pub fn policy_selection(&self) -> PolicySelection {
        PolicySelection {
            specs: self.policies.clone(),
            plugins: self.plugin_options(),
            io: IoModel::default(),
        }
    }

    /// Its folders are those named here, and then those in `PAGEMATA_PLUGIN_PATH`.
    pub fn plugin_options(&self) -> PluginOptions {
        let mut folders = self.plugin_dirs.clone();
        if let Some(path) = std::env::var_os(PLUGIN_PATH) {
            folders.extend(std::env::split_paths(&path));
        }
        // Elsewhere an empty entry means the working folder, which is no safe place to take code
        // from.
        folders.retain(|folder| !folder.as_os_str().is_empty());
        PluginOptions {
            folders,
            in_process: self.in_process,
            confine: self.confine,
            timeout: self.timeout.map(|Seconds(timeout)| timeout),
            memory: self.plugin_memory.map(ByteSize::get),
            interpreter: self.interpreter.clone(),
        }
    }

    pub fn size_selection(&self) -> SizeSelection {
        let frames = self.frames.iter().flat_map(|list| &list.0);
        let windows = self.windows.iter().flat_map(|list| &list.0);
        SizeSelection {
            frames: frames.copied().collect(),
            windows: windows.copied().collect(),
            memory: self.memory.map(|MemorySize(amount)| amount),
        }
    }

    pub fn budget(&self) -> Budget {
        let threads = match self.jobs {
            Some(Count(jobs)) => Threads::new(jobs as usize),
            None => Threads::of_this_machine(),
        };
        let memory = match self.max_memory {
            Some(ByteSize(bytes)) => MemoryBudget::for_whole_process(bytes),
            None => MemoryBudget::of_this_machine(),
        };
        Budget { threads, memory }
    }

    /// The references between two reports of a running stream.
    pub(crate) fn interval(&self) -> Option<NonZero<u64>> {
        self.every.and_then(Count::non_zero)
    }

    pub(crate) fn record_options(&self) -> RecordOptions {
        RecordOptions {
            tool: self.recorder.unwrap_or_default(),
            quantum: self.quantum.and_then(Count::non_zero),
        }
    }

    pub fn settings(&self) -> Settings {
        let specs = self.experiment().policies.each_spec();
        let recording = self.records.then(|| self.record_options());
        Settings {
            policies: specs.iter().map(PolicySpec::to_string).collect(),
            sizes: self.size_selection(),
            every: self.every.map(Count::get),
            reading: self.trace_selection().settings(),
            quantum: recording.and_then(|options| options.quantum),
            recorder: recording.map(|options| options.tool.name()),
            prefetch: self.prefetch.map(|spec| spec.to_string()),
            write_cost: self.io_model().write_cost,
            baselines: self.baselines.iter().map(PolicySpec::to_string).collect(),
            no_audit: self.no_audit,
            like: self.like.as_ref().map(PolicySpec::to_string),
            by: self.by.iter().map(Grouping::to_string).collect(),
            frames_view: self.frames_view,
            confine: self.confine,
            sample: self.sample_in_use,
        }
    }
}
