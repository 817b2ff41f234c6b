//! What a front provides so that Python policies can be run.

use std::fmt::Debug;
use std::fs::File;
use std::process::Command;

use pagemata_engine::Failure;
use pagemata_sdk::PageId;

use super::code::PythonCode;
use super::step_writer::StepWriter;
use crate::description::Description;

pub trait Interpreter: Debug + Send + Sync {
    /// A command whose process calls [`serve_as_worker`](crate::serve_as_worker) with an
    /// interpreter. `path` is only for listings such as `ps`.
    fn worker_command(&self, path: &str) -> Command;

    /// For a worker: from now on, a crash or a SIGTERM writes Python's stack to `pipe`, as
    /// `faulthandler` does, and ends the process.
    fn dump_stack_on_death(&self, pipe: File) -> Result<(), Failure>;

    /// Runs the code in this process, and finds its policy.
    fn load(&self, code: &PythonCode) -> Result<(Description, Box<dyn PythonPolicy>), Failure>;
}

pub trait PythonPolicy: Send + Sync {
    /// `values` has one entry for each of the policy's parameters.
    fn with_settings(&self, size: u64, values: &[String]) -> Result<MakeInstance, Failure>;
}

/// A search calls it for each of millions of strings.
pub type MakeInstance = Box<dyn Fn() -> Result<Box<dyn PythonInstance>, Failure> + Send>;

pub trait PythonInstance: Send {
    /// Takes a step for each of the writer's references.
    fn take_steps(&mut self, steps: &mut StepWriter) -> Result<(), Failure>;

    fn forget(&mut self, pages: &[PageId]) -> Result<(), Failure>;

    /// The state string, cut short after `most` pages.
    fn state(&self, most: usize) -> Result<Vec<PageId>, Failure>;
}
