//! Takes an instance of a policy through batches, in this process and whatever its language.

#![allow(unsafe_code)]

mod calls;
mod raw_batch;
mod stepping;

pub use calls::{Calls, Code, FurtherReleases, Segment};
pub use raw_batch::{RawBatch, StepRoom};
pub use stepping::{Instance, while_forgetting};
