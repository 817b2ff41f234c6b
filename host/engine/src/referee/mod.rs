//! Holds every step of a policy to the model, and does all the counting.
//!
//! The referee alone knows which pages are resident. Whatever else needs that observes the loads
//! and releases of [`PassedSteps`].

mod counting;
mod hits;
mod occupancy;
mod page_bits;
mod passed;
mod rules;
mod state_string;
mod stretch;
#[cfg(test)]
mod tests;
mod true_state;

pub use passed::{PassedSteps, Step, Transition};
pub use true_state::Referee;
