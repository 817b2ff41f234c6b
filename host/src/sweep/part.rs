//! What a sweep stores. `docs/sweeps.md` specifies it: a change here needs a new format version and a migration.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::engine::Plan;
use crate::experiment::{Extent, RunResult};

pub const FORMAT: u32 = 1;
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Results on one trace that finished together. Once written it never changes.
#[derive(Serialize, Deserialize)]
pub struct Part {
    /// Of the pagemata that ran them.
    pub version: String,
    /// Every setting that decides which references the trace gives.
    pub reading: Value,
    /// None if the trace could not be read.
    pub extent: Option<Extent>,
    /// Why it could not.
    pub error: Option<String>,
    pub records: Vec<Record>,
}

#[derive(Serialize, Deserialize)]
pub struct Record {
    pub key: String,
    /// LRU's misses at the run's mean memory.
    pub lru_misses: Option<f64>,
    pub result: RunResult,
}

/// All that a run's result depends on, apart from its trace and pagemata's version.
pub fn key(plan: &Plan) -> String {
    let info = plan.policy.info();
    let values = info.params.iter().zip(plan.policy.values.iter());
    let params: Map<_, _> = values
        .map(|(param, value)| (param.name.clone(), json!(value)))
        .collect();
    json!([
        info.name,
        info.plugin.as_ref().map(|file| &file.sha256),
        params,
        plan.size,
        plan.memory
    ])
    .to_string()
}
