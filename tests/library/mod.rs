//! pagemata as a library, in the test's own process.

mod columns;
mod operations;
mod simulator;
