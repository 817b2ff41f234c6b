//! Where policies come from: the built-in tables, and plugins that run in worker processes.
//!
//! `source` compiles a plugin, and `image` copies its files. `instance` takes a policy through
//! batches in this process, by the calls of `abi` or of `python`, and `worker` has another process
//! do so. Those four hold the crate's `unsafe` code, except where `loader` calls `abi`.

mod abi;
mod broken;
mod builtin;
mod catalog;
mod description;
mod image;
mod instance;
mod labels;
mod loader;
mod python;
mod source;
mod spec;
mod watcher;
mod worker;

pub use abi::InProcess;
pub use broken::BrokenPlugin;
pub use builtin::{aliases, builtin};
pub use catalog::{Catalog, Choice, choose_builtin, is_reserved};
pub use description::{Description, PythonEnvironment};
pub use loader::{Containment, Loader};
pub use python::{
    Interpreter, MakeInstance, PythonCode, PythonForm, PythonInstance, PythonPolicy, StepWriter,
    python_class_name,
};
pub use spec::PolicySpec;
pub use watcher::Watcher;
pub use worker::{WorkerLimits, refuse_unless_confinable, serve_as_worker};
