//! Belady's optimum at every size, from its stack distances.

mod bit_mask;
mod critical_sizes;
mod distances;
mod imbalance;
mod level;
mod occupancy;
mod pass;
#[cfg(test)]
mod tests;
mod thread;

pub use pass::OptimumPass;
pub use thread::OptimumThread;
