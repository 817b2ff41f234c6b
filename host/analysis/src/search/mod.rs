//! Searches every short string for the first that shows something of a policy.

mod bounds;
mod exhaustive;
mod witnesses;

pub use bounds::Bounds;
pub use exhaustive::SearchFailure;
pub use witnesses::{
    Anomaly, Distinction, InclusionBreach, Witness, Witnesses, find_distinction, find_witnesses,
};
