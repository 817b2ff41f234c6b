//! Checks the paper's properties on a trace.

mod claim;
mod equations;
mod stepwise;
mod verifier;

pub use claim::{Claim, Relation};
pub use verifier::{Verified, Verifier};
