//! References in memory, as a front would hold them, and requests for them.

use std::sync::Arc;

use pagemata_base::{Budget, Context, Result};
use pagemata_operations::request::{Experiment, FrameAmount, TraceInput};
use pagemata_operations::run::{RunRequest, run};
use pagemata_trace::{BadValue, Column, Columns, Origin};
use serde::Serialize;
use serde_json::Value;

use crate::support::array;

/// Stands for a value that is no whole number.
pub const NAN: u64 = 0xdead_beef;

#[derive(Clone, Debug, Default)]
pub struct Vectors {
    pub pages: Vec<u64>,
    pub kinds: Option<Vec<u64>>,
    pub spaces: Option<Vec<u64>>,
}

impl Vectors {
    pub fn of_pages(pages: impl IntoIterator<Item = u64>) -> Self {
        Self {
            pages: pages.into_iter().collect(),
            ..Self::default()
        }
    }

    fn column(&self, column: Column) -> Option<&[u64]> {
        match column {
            Column::Pages => Some(&self.pages),
            Column::Kinds => self.kinds.as_deref(),
            Column::Spaces => self.spaces.as_deref(),
        }
    }
}

impl Columns for Vectors {
    fn length(&self) -> usize {
        self.pages.len()
    }

    fn has(&self, column: Column) -> bool {
        self.column(column).is_some()
    }

    fn read(&self, column: Column, start: usize, into: &mut [u64]) -> Result<(), BadValue> {
        let values = &self.column(column).unwrap()[start..start + into.len()];
        if let Some(offset) = values.iter().position(|&value| value == NAN) {
            return Err(BadValue {
                index: start + offset,
                cause: "is NaN".to_owned(),
            });
        }
        into.copy_from_slice(values);
        Ok(())
    }
}

pub fn in_memory(name: &str, columns: impl Columns + 'static) -> Origin {
    Origin::Memory {
        name: name.to_owned(),
        columns: Arc::new(columns),
    }
}

pub fn new_context() -> Context {
    Context::new(Budget::of_this_machine())
}

/// LRU and the optimum, with 5 frames.
pub fn experiment_on(trace: TraceInput) -> Experiment {
    let mut experiment = Experiment::default();
    experiment.traces.traces = vec![trace];
    experiment.policies.specs = vec!["lru".parse().unwrap(), "opt".parse().unwrap()];
    experiment.sizes.frames = vec![FrameAmount::Frames(5)];
    experiment
}

/// The list `results` of what an operation returned.
#[track_caller]
pub fn results(returned: Result<impl Serialize>) -> Vec<Value> {
    let document = serde_json::to_value(returned.unwrap()).unwrap();
    let results = array(&document["results"]).to_vec();
    assert!(!results.is_empty());
    results
}

#[track_caller]
pub fn run_results(experiment: Experiment) -> Vec<Value> {
    results(run(&RunRequest::new(experiment), &new_context()))
}
