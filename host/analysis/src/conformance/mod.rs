//! Whether a policy keeps to the model, and is a function of its reference string alone.

mod case;
mod examination;
mod seeded;
mod shrink;
mod suite;

pub use case::{Case, Event};
pub use suite::{Conformance, Counterexample, StringCounts, check_conformance};
