//! Whether a policy keeps to the model, and the shortest strings that show its anomalies.

mod operation;
mod reproduction;
mod result;

pub use operation::{CheckRequest, CheckResults, check};
pub use result::{
    AnomalyWitness, CheckResult, CounterexampleRecord, InclusionWitness, SearchedBounds, SizeList,
};
