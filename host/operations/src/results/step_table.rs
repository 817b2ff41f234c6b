//! A run step by step, with its pages by name.

use pagemata_analysis::walk::{Walk, WalkStep};
use pagemata_engine::{Failure, Plan, Tally};
use pagemata_sdk::{Model, Output, PageId};
use serde::{Serialize, Serializer};

#[derive(Debug, Default, Serialize)]
pub struct StepTable {
    pub steps: Vec<StepRecord>,
    /// The pages that were loaded, in order.
    pub loading_string: Vec<String>,
    /// Model A: the first t at which the state has min(n, K) pages.
    pub initial_loading_period: Option<u64>,
    /// None for a plugin that gave no policy.
    #[serde(skip)]
    pub summary: Option<WalkSummary>,
}

/// What is shown above and below the steps.
#[derive(Debug)]
pub struct WalkSummary {
    /// The run, as in `lru with 3 frames`.
    pub title: String,
    pub model: Model,
    /// The name of the quantity in the steps' `gauge`.
    pub gauge_name: Option<String>,
    pub ignored_frees: bool,
    pub outcome: Result<Tally, Failure>,
}

#[derive(Debug, Serialize)]
pub struct StepRecord {
    pub t: u64,
    pub page: String,
    #[serde(serialize_with = "serialize_output")]
    pub output: Output,
    /// S(t).
    pub state: Vec<String>,
    pub released: Vec<String>,
    /// Model A: L(t, n).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub substring: Option<u64>,
    /// Model B: Δ(t-1, T), which is 1 for a miss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delta: Option<u8>,
    pub recurrent: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gauge: Option<String>,
    /// The pages that were freed just before the reference.
    pub freed: Vec<String>,
}

/// An output by its name in the paper.
pub(crate) fn serialize_output<S: Serializer>(
    output: &Output,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(output.name())
}

impl StepTable {
    pub(crate) fn new(plan: &Plan, walk: Walk, name: &dyn Fn(PageId) -> String) -> Self {
        let model = plan.policy.model();
        let first_gauge = walk.steps.iter().find_map(|step| step.gauge.as_ref());
        let summary = WalkSummary {
            title: plan.to_string(),
            model,
            gauge_name: first_gauge.map(|gauge| gauge.name.clone()),
            ignored_frees: walk.outcome.as_ref().is_ok_and(|score| score.ignored_frees),
            outcome: walk.outcome.map(|score| score.tally),
        };
        let record = |step| StepRecord::new(step, model, name);
        let steps: Vec<_> = walk.steps.into_iter().map(record).collect();
        let loads = steps.iter().filter(|step| step.output.is_fault());
        Self {
            loading_string: loads.map(|step| step.page.clone()).collect(),
            steps,
            initial_loading_period: walk.initial_loading_period,
            summary: Some(summary),
        }
    }
}

impl StepRecord {
    fn new(step: WalkStep, model: Model, name: &dyn Fn(PageId) -> String) -> Self {
        Self {
            t: step.t,
            page: name(step.page),
            output: step.output,
            state: step.state.into_iter().map(name).collect(),
            released: step.released.into_iter().map(name).collect(),
            substring: (model == Model::A).then_some(step.substring),
            delta: (model == Model::B).then_some(u8::from(!step.output.is_hit())),
            recurrent: step.recurrent,
            gauge: step.gauge.map(|gauge| gauge.value),
            freed: step.freed.into_iter().map(name).collect(),
        }
    }
}
