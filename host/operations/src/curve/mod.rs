//! Misses against memory over all sizes: exactly where one pass can give that, and otherwise from
//! runs.

mod operation;
mod result;

pub use operation::{CurveRequest, CurveResults, curve};
pub use result::CurveResult;
