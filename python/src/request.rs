//! What the package asks for, and the settings that it comes to.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use pagemata_base::{Context, Error, MemoryBudget, Result, Threads, refuse};
use pagemata_config::{Config, Keyword, config_of_keywords};
use pagemata_engine::PluginFile;
use pagemata_plugin::{PolicySpec, PythonCode, PythonForm};
use pagemata_trace::Origin;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrays::ArrayColumns;
use crate::guest::{Mailbox, MailedProgress, WorkerLauncher};
use crate::hosting::Hosting;
use crate::policy::PythonInterpreter;

/// `pagemata._request.Request` explains the fields.
#[derive(FromPyObject)]
pub struct Request {
    operation: String,
    call: String,
    settings: HashMap<String, Setting>,
    config: Option<PathBuf>,
    traces: Option<Vec<Trace>>,
    policies: Option<Vec<Policy>>,
    baselines: Option<Vec<Policy>>,
    like: Option<Policy>,
    own_options: HashMap<String, String>,
    output: Option<PathBuf>,
    command: Vec<OsString>,
}

#[derive(FromPyObject)]
enum Setting {
    Switch(bool),
    Word(String),
    Words(Vec<String>),
}

#[derive(FromPyObject)]
enum Trace {
    File(PathBuf),
    Arrays(String, ArrayColumns),
}

#[derive(FromPyObject)]
struct Policy {
    target: PolicyTarget,
    arguments: Vec<(String, String)>,
}

#[derive(FromPyObject)]
enum PolicyTarget {
    /// As `-p` takes it.
    Spec(String),
    Class {
        path: String,
        sha256: String,
        content: PyBackedBytes,
    },
}

/// All that an operation needs. It does not need the GIL.
pub struct Job {
    pub operation: String,
    /// What a report says was run.
    pub call: String,
    pub config: Config,
    pub context: Context,
    pub mailbox: Arc<Mailbox>,
    pub command: Vec<OsString>,
    own_options: HashMap<String, String>,
    output: Option<PathBuf>,
}

impl Job {
    /// An option that is no key of a config file.
    pub fn option<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let parsed = self.own_options.get(name).map(|word| word.parse());
        let invalid = |cause| Error::Request(format!("`{name}`: {cause}"));
        parsed.transpose().map_err(invalid)
    }

    pub fn is_on(&self, switch: &str) -> Result<bool> {
        Ok(self.option(switch)?.unwrap_or(false))
    }

    pub fn output(&self) -> Result<PathBuf> {
        match &self.output {
            Some(path) => Ok(path.clone()),
            None => refuse!("`{}` needs `output`", self.operation),
        }
    }
}

impl Request {
    pub fn into_job(self, hosting: Hosting, mailbox: &Arc<Mailbox>) -> Result<Job> {
        let keywords = self.settings.into_iter();
        let keywords = keywords.map(|(key, setting)| (key, setting.into()));
        let mut config = config_of_keywords(keywords.collect(), self.config.as_deref())?;
        if self.traces.is_some() || !self.command.is_empty() {
            config.listen = None;
        }
        if let Some(traces) = self.traces {
            config.traces.clear();
            config.given_traces = traces.into_iter().map(Origin::from).collect();
        }
        if let Some(policies) = self.policies {
            config.policies = specs_of(policies)?;
        }
        if let Some(baselines) = self.baselines {
            config.baselines = specs_of(baselines)?;
        }
        if let Some(like) = self.like {
            config.like = Some(like.into_spec()?);
        }
        config.validate()?;

        let launcher = WorkerLauncher {
            command: hosting.plugin_worker.clone(),
            mailbox: Arc::clone(mailbox),
        };
        let interpreter = PythonInterpreter::new(hosting, Some(Arc::clone(mailbox)));
        config.interpreter = Some(Arc::new(interpreter));
        let mut budget = config.budget();
        if let Some(limit) = config.max_memory {
            // The process's size is mostly the caller's, and says nothing of the operation.
            budget.memory = MemoryBudget::limited(limit.get());
        }
        if config.in_process {
            // A debugger follows the calling thread.
            budget.threads = Threads::new(1);
        }
        let context = Context {
            cancellation: mailbox.cancellation.clone(),
            progress: Arc::new(MailedProgress(Arc::clone(mailbox))),
            budget,
            launcher: Some(Arc::new(launcher)),
        };
        Ok(Job {
            operation: self.operation,
            call: self.call,
            config,
            context,
            mailbox: Arc::clone(mailbox),
            command: self.command,
            own_options: self.own_options,
            output: self.output,
        })
    }
}

fn specs_of(policies: Vec<Policy>) -> Result<Vec<PolicySpec>> {
    policies.into_iter().map(Policy::into_spec).collect()
}

impl Policy {
    fn into_spec(self) -> Result<PolicySpec> {
        let mut spec = match self.target {
            PolicyTarget::Spec(text) => text.parse()?,
            PolicyTarget::Class {
                path,
                sha256,
                content,
            } => PolicySpec::of_class(Arc::new(PythonCode {
                file: PluginFile::new(Path::new(&path), sha256),
                form: PythonForm::Class,
                content: content.to_vec(),
            })),
        };
        for (name, value) in self.arguments {
            if spec.sets(&name) {
                refuse!("the parameter `{name}` of {} is given twice", spec.target);
            }
            spec.arguments.push((name, value));
        }
        Ok(spec)
    }
}

impl From<Setting> for Keyword {
    fn from(setting: Setting) -> Self {
        match setting {
            Setting::Switch(is_on) => Self::Switch(is_on),
            Setting::Word(word) => Self::Word(word),
            Setting::Words(words) => Self::Words(words),
        }
    }
}

impl From<Trace> for Origin {
    fn from(trace: Trace) -> Self {
        match trace {
            Trace::File(path) => Self::of_path(path),
            Trace::Arrays(name, columns) => Self::Memory {
                name,
                columns: Arc::new(columns),
            },
        }
    }
}
