//! Keeps a reference string and its frees for further passes, and works out its next uses.

mod file;
mod frees;
mod next_uses;
mod references;

pub use references::Spool;
