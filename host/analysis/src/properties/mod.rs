//! Checks the paper's properties on a trace.

mod claim;
mod equations;
mod pairs;
mod stepwise;
mod verifier;

pub use claim::{Claim, Relation};
pub use verifier::{Subject, Verified, verify};
