//! Misses against memory at every size, exactly, from one pass over a trace.

mod bin_list;
mod distribution;
mod gaps;
mod histogram;
mod holes;
mod intervals;
mod knee;
mod monotone;
mod optimum;
mod pass;
mod stack;
mod stack_curve;
#[cfg(test)]
mod tests;

pub use intervals::Intervals;
pub use knee::{KneeSearch, halfway_point};
pub use monotone::{Curve, Interpolation, Point};
pub use optimum::OptimumPass;
pub use pass::{CurvePass, Curves, ExactPolicy};
pub(crate) use stack::StackDistances;
