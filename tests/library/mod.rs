//! pagemata as a library, in the test's own process.

mod operations;
mod simulator;
