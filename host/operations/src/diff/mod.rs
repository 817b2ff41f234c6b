//! Where two policies first differ: on a trace, or on the shortest string.

mod operation;
mod result;

pub use operation::{DiffRequest, DiffResults, diff};
pub use result::{DiffResult, SideRecord};
