//! Misses against memory at every size, exactly, from one pass over a trace.

mod gaps;
mod histogram;
mod holes;
mod intervals;
mod monotone;
mod pass;
mod stack;
#[cfg(test)]
mod tests;

pub use intervals::Intervals;
pub use monotone::{Curve, Interpolation, Point};
pub use pass::{CurvePass, Curves, ExactPolicy};
