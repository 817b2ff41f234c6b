//! What `curve` is asked.

use crate::request::Experiment;
use crate::results::ProfileSink;

pub struct CurveRequest<'a> {
    pub experiment: Experiment,
    /// Give an exact curve at every size where its misses change.
    pub every_change: bool,
    /// Find the least memory that misses no more often than this.
    pub target_miss_rate: Option<f64>,
    /// Estimate the curves from this share of the pages: above 0, and at most 1.
    pub sample: Option<f64>,
    pub profiles: Option<&'a dyn ProfileSink>,
}
