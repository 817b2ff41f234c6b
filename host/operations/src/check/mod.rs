//! Whether a policy keeps to the model and is what it is meant to be, and the shortest strings that
//! show its anomalies.

mod difference;
mod on_strings;
mod on_trace;
mod operation;
mod python_call;
mod reproduction;
mod request;
mod result;

pub use operation::{CheckResults, check};
pub use request::CheckRequest;
pub use result::{
    AnomalyWitness, CheckResult, CounterexampleRecord, DifferenceRecord, InclusionWitness,
    Sameness, SearchedBounds, SizeList,
};
