//! Belady's optimum at every size, from its stack distances.

mod critical_sizes;
mod distances;
mod imbalance;
mod level;
mod occupancy;
mod pass;
mod processor;
#[cfg(test)]
mod tests;
mod thread;

pub use pass::OptimumPass;
pub use thread::OptimumThread;
