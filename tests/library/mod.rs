//! pagemata as a library, in the test's own process.

mod array_sweeps;
mod arrays;
mod operations;
mod read;
mod simulator;
mod support;
