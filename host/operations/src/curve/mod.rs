//! Misses against memory over all sizes: exactly where one pass can give that, and otherwise from
//! runs. With a sample of the pages, either way gives estimates.

mod gathering;
mod operation;
mod request;
mod result;
mod sample;
mod sample_limits;

pub use operation::{CurveResults, curve};
pub use request::CurveRequest;
pub use result::CurveResult;
