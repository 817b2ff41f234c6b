//! The requests that take more from the settings than an experiment. Every front makes them here.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pagemata_base::os::refuse_overwrite;
use pagemata_base::{Result, refuse};
use pagemata_operations::check::CheckRequest;
use pagemata_operations::diff::DiffRequest;
use pagemata_operations::explain::DEFAULT_POLICY;
use pagemata_operations::graph::GraphRequest;
use pagemata_operations::request::{Experiment, SearchLimits};
use pagemata_operations::run::{RunRequest, RunSource};
use pagemata_operations::sweep::ResultFiles;
use pagemata_operations::write_trace::{ConvertRequest, RecordRequest, TraceOutput};
use pagemata_plugin::PolicySpec;
use pagemata_trace::Target;

use crate::keys::Config;
use crate::quantity::{Count, SampleRate};

impl Config {
    /// Has `run` take its references from `command` or from the socket, if there is one, in place
    /// of any traces.
    pub fn choose_source(&mut self, command: Vec<OsString>) -> Result<RunSource> {
        self.records = !command.is_empty();
        if self.listen.is_some() || self.records {
            self.clear_traces();
        }
        let names_no_trace = self.trace_selection().traces.is_empty();
        for (flag, is_given) in [("--join", self.join), ("--mix", self.mix.is_some())] {
            if is_given && names_no_trace && self.file.is_none() {
                refuse!(
                    "{flag} is for traces that are named; a program or a producer is a trace of \
                     its own"
                );
            }
        }
        let producers = self.producers.map(Count::get);
        match self.listen.clone() {
            Some(path) => Ok(RunSource::Socket { path, producers }),
            None if producers.is_some() => refuse!("--producers needs --listen"),
            None if command.is_empty() => Ok(RunSource::Traces),
            None => Ok(RunSource::Program(command, self.record_options())),
        }
    }

    pub fn run_request<'a>(&self, source: RunSource) -> RunRequest<'a> {
        RunRequest {
            source,
            outputs: self.outputs.clone(),
            every: self.interval(),
            watch: self.watch,
            ..RunRequest::new(self.experiment())
        }
    }

    /// Makes these the settings that `explain` runs with, and so publishes.
    pub fn settle_for_explain(&mut self) {
        // A config file may list several for `compare`.
        self.baselines.truncate(1);
        if self.policies.is_empty() {
            self.policies.push(PolicySpec::named(DEFAULT_POLICY));
        }
    }

    /// Makes these the settings that `curve` runs with, and so publishes.
    pub fn settle_for_curve(&mut self) {
        self.sample_in_use = self.sample.map(|SampleRate(rate)| rate);
        // The other default policy is of Model B, which cannot be sampled.
        if self.sample.is_some() && self.policies.is_empty() {
            self.policies.push(PolicySpec::named("lru"));
        }
    }

    pub fn check_request(&self, limits: SearchLimits) -> CheckRequest {
        CheckRequest {
            experiment: Experiment {
                policies: self.policy_selection(),
                ..self.experiment()
            },
            limits,
            like: self.like.clone(),
        }
    }

    pub fn diff_request(&self, limits: SearchLimits) -> Result<DiffRequest> {
        let Ok(policies) = self.policies.clone().try_into() else {
            refuse!("`diff` takes two policies");
        };
        Ok(DiffRequest {
            policies,
            plugins: self.plugin_options(),
            traces: self.trace_selection(),
            sizes: self.size_selection(),
            prefetcher: self.prefetch,
            limits,
        })
    }

    pub fn graph_request(&self, pages: Option<u32>, max_states: u32) -> Result<GraphRequest> {
        let [policy] = &self.policies[..] else {
            refuse!("`graph` takes one policy");
        };
        if !(1..=GraphRequest::MOST_STATES).contains(&max_states) {
            refuse!(
                "--max-states must be from 1 to {}",
                GraphRequest::MOST_STATES
            );
        }
        Ok(GraphRequest {
            policy: policy.clone(),
            plugins: self.plugin_options(),
            sizes: self.size_selection(),
            page_size: self.trace_selection().page_size(),
            pages,
            max_states: max_states as usize,
        })
    }

    pub fn convert_request(&self, output: TraceOutput, format: Option<Target>) -> ConvertRequest {
        ConvertRequest {
            traces: self.trace_selection(),
            output,
            format,
            other_inputs: self.experiment().input_files(),
        }
    }

    pub fn record_request(&self, command: Vec<OsString>, output: PathBuf) -> Result<RecordRequest> {
        if output.as_os_str() == "-" {
            refuse!("standard output is the program's own; name a file with -o");
        }
        refuse_overwrite(&output, &self.file)?;
        Ok(RecordRequest {
            command,
            output,
            options: self.record_options(),
            only: self.only,
            skip: self.skip.map_or(0, Count::get),
            limit: self.limit.map(Count::get),
        })
    }

    /// Where a sweep into `folder` publishes.
    pub fn result_files(&self, folder: &Path) -> ResultFiles {
        let mut files = ResultFiles::in_folder(folder);
        if let Some(report) = &self.report {
            files.report.clone_from(report);
        }
        files
    }

    /// For a sweep, whose file may have been written for `run`.
    pub fn refuse_keys_of_run(&self) -> Result<()> {
        for (key, is_set) in [
            ("outputs", self.outputs.is_some()),
            ("every", self.every.is_some()),
            ("listen", self.listen.is_some()),
            ("watch", self.watch),
        ] {
            if let (true, Some(file)) = (is_set, &self.file) {
                let file = file.display();
                refuse!("{file}: `{key}` is for `run`, and has no meaning in a sweep");
            }
        }
        Ok(())
    }
}
