//! `pagemata._native`: the operations, the command and the worker, for the Python package.
//!
//! Only the package calls it. `pagemata/_native.pyi` gives its types.

mod arrays;
mod errors;
mod guest;
mod hosting;
mod operations;
mod outcome;
mod policy;
mod request;

use std::ffi::OsString;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::guest::Mailbox;
use crate::hosting::Hosting;
use crate::outcome::{Outcome, OwnedColumn};
use crate::policy::PythonInterpreter;
use crate::request::Request;

/// Does one operation. `listener` is told of its warnings, output and progress, on this thread.
#[pyfunction]
fn operate(
    py: Python<'_>,
    request: &Bound<'_, PyAny>,
    hosting: Hosting,
    listener: Py<PyAny>,
) -> PyResult<Outcome> {
    let request: Request = request
        .extract()
        .map_err(|cause| errors::unreadable(py, cause))?;
    let mailbox = Arc::new(Mailbox::new(listener));
    let job = request.into_job(hosting, &mailbox);
    let job = job.map_err(|error| errors::to_python(py, &error))?;
    let on_this_thread = job.config.in_process;
    let outcome = guest::carry_out(py, &mailbox, on_this_thread, || operations::perform(job))?;
    outcome.map_err(|error| errors::to_python(py, &error))
}

/// Runs the `pagemata` command, and returns its exit status.
#[pyfunction]
fn run_program(py: Python<'_>, arguments: Vec<OsString>, hosting: Hosting) -> u8 {
    let embedding = pagemata::Embedding {
        own_command: hosting.own_command.clone(),
        worker_command: hosting.plugin_worker.clone(),
        interpreter: Arc::new(PythonInterpreter::new(hosting, None)),
    };
    // Naming the allocator's crate also installs it, for this module's own memory alone.
    let exit_when_exhausted = pagemata_allocator::exit_when_exhausted;
    py.detach(|| pagemata::run_program(arguments, Some(embedding), exit_when_exhausted))
}

/// Makes this process a worker: for a Python policy with `hosting`, and else for a compiled one.
#[pyfunction]
#[pyo3(signature = (hosting=None))]
fn serve(hosting: Option<Hosting>) {
    let interpreter = hosting.map(|hosting| PythonInterpreter::new(hosting, None));
    // It ends only when the host has gone, and then there is nobody to tell.
    pagemata_plugin::serve_as_worker(interpreter.as_ref().map(|it| it as _)).ok();
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", pagemata_base::VERSION)?;
    module.add_class::<Outcome>()?;
    module.add_class::<OwnedColumn>()?;
    module.add_function(wrap_pyfunction!(operate, module)?)?;
    module.add_function(wrap_pyfunction!(run_program, module)?)?;
    module.add_function(wrap_pyfunction!(serve, module)?)
}
