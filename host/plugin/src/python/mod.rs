//! Policies that are written in Python.
//!
//! This crate holds no interpreter. A front that has one gives it as an [`Interpreter`].

mod calls;
mod code;
mod interpreter;
mod stack;
mod step_writer;

pub use calls::{InProcessPython, LoadedPython};
pub use code::{PythonCode, PythonForm, is_python, python_class_name};
pub use interpreter::{Interpreter, MakeInstance, PythonInstance, PythonPolicy};
pub use stack::traceback_of_dump;
pub use step_writer::StepWriter;
