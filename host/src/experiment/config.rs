//! Every setting, from a config file or from flags.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use pagemata_sdk::Model;
use serde::Deserialize;
use serde_json::{Value, json};

use super::config_file::{list, one};
use super::tables::Grid;
use super::{
    Budget, ByteSize, Count, FrameAmount, FrameList, PageSize, Seconds, SlurmSettings, Span,
    WindowList,
};
use crate::engine::{Fault, FaultKind, Policy, Run};
use crate::os::available_memory;
use crate::plugin::{Catalog, Choice, Containment, PolicySpec};
use crate::trace::{Format, Only, Origin, ReadOptions};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
const DEFAULT_POLICIES: [&str; 2] = ["lru", "ws"];
const MAX_JOBS: u64 = 1024;

/// The settings as given. The fields' names are the config file's keys, and the methods supply the defaults.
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
    pub page_size: Option<PageSize>,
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
    pub lenient: bool,
    #[serde(deserialize_with = "one")]
    pub skip: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub warmup: Option<Count>,
    #[serde(deserialize_with = "one")]
    pub limit: Option<Count>,

    #[serde(deserialize_with = "list")]
    pub policies: Vec<PolicySpec>,
    #[serde(deserialize_with = "list")]
    pub frames: Vec<FrameList>,
    #[serde(deserialize_with = "list")]
    pub windows: Vec<WindowList>,
    #[serde(deserialize_with = "one")]
    pub memory: Option<FrameAmount>,

    #[serde(deserialize_with = "list")]
    pub plugin_dirs: Vec<PathBuf>,
    #[serde(deserialize_with = "one")]
    pub timeout: Option<Seconds>,
    #[serde(deserialize_with = "one")]
    pub plugin_memory: Option<ByteSize>,
    pub in_process: bool,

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

    /// Loading a file moves these to `policies`.
    pub grids: Vec<Grid>,
    pub slurm: SlurmSettings,

    /// The file that the settings came from.
    #[serde(skip)]
    pub file: Option<PathBuf>,
}

impl Config {
    /// Refuses values that parse but make no sense.
    pub fn validate(&self) -> anyhow::Result<()> {
        for (name, value) in [
            ("limit", self.limit),
            ("every", self.every),
            ("jobs", self.jobs),
            ("producers", self.producers),
        ] {
            anyhow::ensure!(
                value != Some(Count(0)),
                "`{name}` is 0, and must be at least 1"
            );
        }
        anyhow::ensure!(
            self.jobs.is_none_or(|jobs| jobs.0 <= MAX_JOBS),
            "`jobs` is above the limit of {MAX_JOBS}"
        );
        anyhow::ensure!(
            !(self.json && self.csv),
            "`json` and `csv` are both set; choose one"
        );
        let from_stdin = self
            .origins()
            .iter()
            .filter(|origin| matches!(origin, Origin::Stdin))
            .count();
        anyhow::ensure!(
            from_stdin <= 1,
            "standard input (`-`) is named twice, and can be read only once"
        );
        self.slurm.validate()
    }

    /// The traces, then the inline strings.
    pub fn origins(&self) -> Vec<Origin> {
        let origin = |path: &PathBuf| {
            if path.as_os_str() == "-" {
                Origin::Stdin
            } else {
                Origin::File(path.clone())
            }
        };
        self.traces
            .iter()
            .map(origin)
            .chain(self.strings.iter().cloned().map(Origin::Inline))
            .collect()
    }

    /// The files that a command reads, none of which it may write over.
    pub fn input_files(&self) -> Vec<PathBuf> {
        let trace = |path: &PathBuf| {
            if path.as_os_str() == "-" {
                "/dev/stdin".into()
            } else {
                path.clone()
            }
        };
        self.traces
            .iter()
            .map(trace)
            .chain(self.policies.iter().filter_map(PolicySpec::path))
            .chain(self.file.clone())
            .collect()
    }

    pub fn page_size(&self) -> u64 {
        self.read_options().page_bytes()
    }

    pub fn read_options(&self) -> ReadOptions {
        ReadOptions {
            format: self.format,
            page_size: self.page_size.map(|size| size.0),
            only: self.only,
            lenient: self.lenient,
            radix: self.radix,
            column: self.column.clone(),
            op_column: self.op_column.clone(),
            size_column: self.size_column.clone(),
            prompt: false,
        }
    }

    pub fn span(&self) -> Span {
        let count = |count: Option<Count>| count.map(|Count(count)| count);
        Span {
            skip: count(self.skip).unwrap_or(0),
            warmup: count(self.warmup).unwrap_or(0),
            limit: count(self.limit),
        }
    }

    pub fn frame_amounts(&self) -> impl Iterator<Item = FrameAmount> {
        self.frames.iter().flat_map(|list| &list.0).copied()
    }

    pub fn window_sizes(&self) -> impl Iterator<Item = u64> {
        self.windows.iter().flat_map(|list| &list.0).copied()
    }

    /// The sizes given for a model, where there is no trace for a percentage to be of.
    pub fn plain_sizes(&self, model: Model) -> anyhow::Result<Vec<u64>> {
        let no_trace = || anyhow::bail!("a percent size needs a trace; give a number of frames");
        match model {
            Model::A => self
                .frame_amounts()
                .map(|amount| amount.frames(self.page_size(), no_trace))
                .collect(),
            Model::B => Ok(self.window_sizes().collect()),
        }
    }

    pub fn budget(&self) -> Budget {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        Budget {
            jobs: self.jobs.map_or_else(cores, |jobs| jobs.0 as usize),
            memory: self
                .max_memory
                .map_or_else(|| available_memory() / 2, |size| size.0),
        }
    }

    pub fn containment(&self) -> Containment {
        Containment {
            in_process: self.in_process,
            timeout: Some(self.timeout.map_or(DEFAULT_TIMEOUT, |seconds| seconds.0))
                .filter(|timeout| !timeout.is_zero()),
            memory: self
                .plugin_memory
                .map_or_else(|| available_memory() / 2, |size| size.0),
        }
    }

    /// The plugin folders that the user named, here or in `PAGEMATA_PLUGIN_PATH`. An empty entry names none.
    pub fn plugin_folders(&self) -> Vec<PathBuf> {
        let path = std::env::var_os("PAGEMATA_PLUGIN_PATH").unwrap_or_default();
        let named = self
            .plugin_dirs
            .iter()
            .cloned()
            .chain(std::env::split_paths(&path));
        named
            .filter(|folder| !folder.as_os_str().is_empty())
            .collect()
    }

    pub fn catalog(&self) -> anyhow::Result<Catalog> {
        Catalog::discover(&self.plugin_folders(), self.containment())
    }

    /// The policies as the user named them, or the default ones.
    pub fn policy_specs(&self) -> Vec<PolicySpec> {
        if self.policies.is_empty() {
            DEFAULT_POLICIES.map(PolicySpec::named).into()
        } else {
            self.policies.iter().flat_map(PolicySpec::split).collect()
        }
    }

    /// The policies to run, in the order given.
    pub fn choose_policies(&self) -> anyhow::Result<Vec<Choice>> {
        let mut catalog = self.catalog()?;
        self.policy_specs()
            .iter()
            .map(|spec| catalog.choose(spec))
            .collect()
    }

    /// Refuses a parameter's value now, and not when the first reference has come.
    pub fn try_out(&self, policies: &[Policy]) -> anyhow::Result<()> {
        let frames = self
            .frame_amounts()
            .find_map(|amount| amount.frames(self.page_size(), || Ok(1000)).ok());
        for policy in policies {
            let given = if policy.info().model == Model::A {
                frames
            } else {
                self.window_sizes().next()
            };
            let plan = policy.at(given.unwrap_or(1000));
            if let Err(
                fault @ Fault {
                    kind: FaultKind::Refused,
                    ..
                },
            ) = Run::new(&plan)
            {
                return Err(plan.blame(fault));
            }
        }
        Ok(())
    }

    /// The `settings` of a JSON document: every option that affects the numbers.
    pub fn settings(&self) -> Value {
        let amount = |amount| match amount {
            FrameAmount::Frames(frames) => json!(frames),
            other => json!(other.to_string()),
        };
        let of_runs = json!({
            "policies": self.policy_specs().iter().map(ToString::to_string).collect::<Vec<_>>(),
            "frames": self.frame_amounts().map(amount).collect::<Vec<_>>(),
            "windows": self.window_sizes().collect::<Vec<_>>(),
            "memory": self.memory.map(amount),
            "every": self.every.map(|every| every.0),
        });
        [of_runs, self.reading_settings()]
            .iter()
            .filter_map(Value::as_object)
            .flat_map(Clone::clone)
            .collect()
    }

    /// Those that decide which references a trace gives. Sweep folders store them, and match results by them.
    pub fn reading_settings(&self) -> Value {
        let Span {
            skip,
            warmup,
            limit,
        } = self.span();
        json!({
            "format": self.format.map(|format| format.to_string()),
            "page_size": self.page_size(),
            "only": self.only.map(|only| only.to_string()),
            "radix": self.radix,
            "column": self.column,
            "op_column": self.op_column,
            "size_column": self.size_column,
            "lenient": self.lenient,
            "skip": skip,
            "warmup": warmup,
            "limit": limit,
        })
    }
}
