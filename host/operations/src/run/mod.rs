//! Each policy at each size on each trace, or on a live stream.

mod interim;
mod job;
mod operation;
mod output_files;
mod request;
mod socket;

pub use operation::{RunResults, run};
pub use request::{RunListener, RunRequest, RunSource};
