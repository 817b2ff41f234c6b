//! This process's Python, as the host and its workers use it.

use std::collections::HashMap;
use std::env;
use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::os::fd::IntoRawFd;
use std::process::Command;
use std::sync::Arc;

use pagemata_base::worker_command;
use pagemata_engine::{Failure, ParamInfo};
use pagemata_plugin::{
    Description, Interpreter, MakeInstance, PythonCode, PythonEnvironment, PythonForm, PythonPolicy,
};
use pagemata_sdk::abi;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::automaton::Automaton;
use super::exceptions::Guard;
use super::instance::Maker;
use super::method::Methods;
use super::replacement::Replacement;
use crate::guest::Mailbox;
use crate::hosting::Hosting;

/// About what an entry in a dict takes, with its key. A resident page is taken to have two.
const BYTES_PER_ENTRY: u32 = 100;

pub struct PythonInterpreter {
    hosting: Hosting,
    guard: Guard,
}

impl PythonInterpreter {
    /// `mailbox` is that of the call that it serves, if it serves one.
    pub fn new(hosting: Hosting, mailbox: Option<Arc<Mailbox>>) -> Self {
        let guard = Guard { mailbox };
        Self { hosting, guard }
    }
}

impl fmt::Debug for PythonInterpreter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.hosting.fmt(f)
    }
}

impl Interpreter for PythonInterpreter {
    fn worker_command(&self, path: &str) -> Command {
        let mut command = worker_command(&self.hosting.python_worker, path);
        // A set of strings then has one order in every worker.
        command.env("PYTHONHASHSEED", "0");
        // Large dicts then lie in huge pages, as the arrays of the built-in policies do.
        if env::var_os("GLIBC_TUNABLES").is_none() {
            command.env("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1");
        }
        command
    }

    fn dump_stack_on_death(&self, pipe: File) -> Result<(), Failure> {
        self.guard.call(|py| {
            let failures = py.import("pagemata._hosting.failures")?;
            failures.call_method1("dump_stack_on_death", (pipe.into_raw_fd(),))?;
            Ok(())
        })
    }

    fn load(&self, code: &PythonCode) -> Result<(Description, Box<dyn PythonPolicy>), Failure> {
        let loaded: Loaded = self.guard.call(|py| {
            let content = PyBytes::new(py, &code.content);
            let arguments = (&code.file.path, content, code.form == PythonForm::Class);
            Ok(self.hosting.load.bind(py).call1(arguments)?.extract()?)
        })?;
        let description = loaded.description();
        let guard = self.guard.clone();
        Ok((description, Box::new(Class { loaded, guard })))
    }
}

/// `pagemata._hosting.inspection.Loaded` explains the fields.
#[derive(FromPyObject)]
struct Loaded {
    name: String,
    summary: String,
    is_automaton: bool,
    is_model_b: bool,
    has_inclusion: bool,
    releases_many: bool,
    params: Vec<(String, String)>,
    methods: HashMap<String, Vec<String>>,
    with_settings: Py<PyAny>,
    interpreter: String,
    imports: Vec<OsString>,
}

impl Loaded {
    fn description(&self) -> Description {
        let mut wanted = self.methods.values().flatten();
        let looks_ahead = wanted.any(|field| field == "next_use");
        let (model, several_releases) = if self.is_model_b {
            (abi::MODEL_B, abi::RELEASES_MANY)
        } else {
            (abi::MODEL_A, abi::RECLAIMS_IN_BATCHES)
        };
        let flag_if = |is_set, flag| if is_set { flag } else { 0 };
        let param = |(name, default): &(String, String)| ParamInfo {
            name: name.clone(),
            default: default.clone(),
            help: String::new(),
        };
        let has = |method| self.methods.contains_key(method);
        Description {
            name: self.name.clone(),
            summary: self.summary.clone(),
            model,
            flags: flag_if(looks_ahead, abi::LOOKS_AHEAD)
                | flag_if(self.has_inclusion, abi::HAS_INCLUSION)
                | flag_if(self.releases_many, several_releases),
            forgets: has("forget"),
            inserts: has("insert") || has("on_prefetch"),
            params: self.params.iter().map(param).collect(),
            bytes_per_page: BYTES_PER_ENTRY,
            bytes_per_frame: 2 * BYTES_PER_ENTRY,
            python: Some(PythonEnvironment {
                interpreter: self.interpreter.clone(),
                imports: self.imports.clone(),
            }),
        }
    }
}

struct Class {
    loaded: Loaded,
    guard: Guard,
}

impl PythonPolicy for Class {
    fn with_settings(&self, size: u64, values: &[String]) -> Result<MakeInstance, Failure> {
        let Self { loaded, guard } = self;
        guard.call(|py| {
            let make_object = loaded.with_settings.bind(py).call1((size, values))?;
            let methods = Methods(&loaded.methods);
            Ok(if loaded.is_automaton {
                let rule = Automaton::new(py, &methods, loaded.releases_many);
                Maker::new(make_object, rule, &methods, guard.clone()).into_function()
            } else {
                let rule = Replacement::new(py, &methods, size);
                Maker::new(make_object, rule, &methods, guard.clone()).into_function()
            })
        })
    }
}
