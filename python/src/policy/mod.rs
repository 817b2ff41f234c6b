//! Runs policies that are written in Python.
//!
//! `pagemata._hosting` finds a policy's class and says what it has. The loop over the references is
//! here, so that a step costs only the calls of the policy's own methods.

mod automaton;
mod exceptions;
mod instance;
mod interpreter;
mod method;
mod replacement;
mod residents;

pub use interpreter::PythonInterpreter;
