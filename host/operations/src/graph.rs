//! A policy's state diagram.

use pagemata_analysis::diagram::Diagram;
use pagemata_analysis::short_strings::{page_name, page_names, spell};
use pagemata_base::{Context, Result, refuse};
use pagemata_engine::{Plan, Size};
use pagemata_plugin::PolicySpec;
use pagemata_sdk::Output;
use serde::Serialize;

use crate::request::{PluginOptions, SizeSelection};
use crate::results::serialize_output;

const DEFAULT_SIZE: u64 = 2;
/// Pages are named by letters.
pub const MAX_PAGES: u32 = 26;

pub struct GraphRequest {
    pub policy: PolicySpec,
    pub plugins: PluginOptions,
    /// At most one size for the policy's model.
    pub sizes: SizeSelection,
    /// In bytes. It turns a size in bytes into frames.
    pub page_size: u64,
    /// The pages in the alphabet, from 1 to [`MAX_PAGES`]. By default it is one more than the size.
    pub pages: Option<u32>,
    /// A diagram with more states is refused.
    pub max_states: usize,
}

impl GraphRequest {
    pub const DEFAULT_MAX_STATES: u32 = 100;
    /// The most that `max_states` may be.
    pub const MOST_STATES: u32 = 2000;
}

#[derive(Debug, Serialize)]
pub struct GraphResults {
    pub results: [Graph; 1],
}

#[derive(Debug, Serialize)]
pub struct Graph {
    pub policy: String,
    pub label: String,
    #[serde(flatten)]
    pub size: Size,
    /// False if the state string does not determine the next step.
    pub deterministic: bool,
    /// State strings. The first is the empty one.
    pub states: Vec<Vec<String>>,
    pub edges: Vec<GraphEdge>,
    /// The run, as in `lru with 2 frames`.
    #[serde(skip)]
    pub title: String,
    #[serde(skip)]
    pub pages: u32,
}

/// `from` and `to` are indexes of states.
#[derive(Debug, Serialize)]
pub struct GraphEdge {
    pub from: usize,
    pub page: String,
    #[serde(serialize_with = "serialize_output")]
    pub output: Output,
    pub to: usize,
    /// True if another edge leaves the same state on the same page.
    #[serde(skip)]
    pub is_ambiguous: bool,
}

pub fn graph(request: &GraphRequest, context: &Context) -> Result<GraphResults> {
    let policy = request
        .plugins
        .catalog(context)?
        .choose(&request.policy)??;
    let label = policy.label();
    if policy.looks_ahead() {
        refuse!("{label} looks ahead, so no diagram of states can say what it does next");
    }
    let size = match request
        .sizes
        .without_trace(policy.model(), request.page_size)?[..]
    {
        [] => DEFAULT_SIZE,
        [size] => size,
        ref many => refuse!("a diagram is of one size, and {} were given", many.len()),
    };
    let pages = request
        .pages
        .unwrap_or(size.saturating_add(1).min(MAX_PAGES.into()) as u32);
    if !(1..=MAX_PAGES).contains(&pages) {
        refuse!("--pages must be from 1 to {MAX_PAGES}");
    }
    let plan = policy.at(size);
    let diagram = Diagram::explore(&plan, pages, request.max_states, &context.cancellation)?;
    if let Some(strings) = diagram.ambiguity() {
        let [first, second] = strings.map(|string| spell(&page_names(string)));
        tracing::warn!(
            "the state string of {label} does not determine the next step: {first} and {second} \
             reach the same state string before their last page, and then differ. Such edges are \
             dashed"
        );
    }
    Ok(GraphResults {
        results: [Graph::new(&plan, pages, &diagram)],
    })
}

impl Graph {
    fn new(plan: &Plan, pages: u32, diagram: &Diagram) -> Self {
        let edges = diagram.edges.keys().map(|edge| GraphEdge {
            from: edge.from,
            page: page_name(edge.page),
            output: edge.output,
            to: edge.to,
            is_ambiguous: diagram.is_ambiguous(edge),
        });
        Self {
            policy: plan.policy.info().name.clone(),
            label: plan.policy.label(),
            size: plan.size,
            deterministic: diagram.ambiguity().is_none(),
            states: diagram
                .states
                .iter()
                .map(|state| page_names(state))
                .collect(),
            edges: edges.collect(),
            title: plan.to_string(),
            pages,
        }
    }
}
