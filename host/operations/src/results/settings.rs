//! The settings as results publish them.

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
}
