//! The paper's tables for its reference string, as `docs/model.md` corrects them.

use serde::Deserialize;

/// What one policy does at one size on the string `abbcbadcaa`.
#[derive(Debug, Deserialize)]
pub struct PaperRow {
    pub policy: String,
    frames: Option<u64>,
    window: Option<u64>,
    /// The output of each step, with spaces between them.
    pub outputs: String,
    /// The state after each step, with spaces between them.
    pub states: String,
    pub loading_string: String,
    pub mean_resident: f64,
}

impl PaperRow {
    /// The options that choose this row's policy and size.
    pub fn options(&self) -> String {
        match self.window {
            Some(window) => format!("-p {} -T {window}", self.policy),
            None => format!("-p {} -n {}", self.policy, self.frames.unwrap()),
        }
    }
}

pub fn paper_rows() -> Vec<PaperRow> {
    let table = include_str!("../fixtures/paper.csv");
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}
