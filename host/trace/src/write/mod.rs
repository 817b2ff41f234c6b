//! Writes traces, in the native format or in one that other tools read.

mod compress;
mod oracle_general;
pub mod sink;
pub mod target;
mod text;
pub mod writer;
