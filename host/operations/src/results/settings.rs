//! The settings as results publish them.

use std::num::NonZero;

use serde::Serialize;

use crate::request::{ReadingSettings, SizeSelection};

/// Every option that affects the numbers.
#[derive(Clone, Debug, Serialize)]
pub struct Settings {
    pub policies: Vec<String>,
    #[serde(flatten)]
    pub sizes: SizeSelection,
    pub every: Option<u64>,
    #[serde(flatten)]
    pub reading: ReadingSettings,
    /// These two are None unless a program is recorded as it runs.
    pub quantum: Option<NonZero<u64>>,
    pub recorder: Option<&'static str>,
    pub prefetch: Option<String>,
    pub write_cost: Option<f64>,
    pub baselines: Vec<String>,
    pub no_audit: bool,
    pub like: Option<String>,
    pub by: Vec<String>,
    pub frames_view: bool,
    pub confine: bool,
    /// None unless the results are estimates from this share of the pages.
    pub sample: Option<f64>,
}
