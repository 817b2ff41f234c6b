//! The result of one run, as it is published. The fields' names are those of the JSON.

use pagemata_sdk::{Model, Output};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Input, Program};
use crate::engine::{Outcome, Plan, PluginFile, Policy, Score, Tally};
use crate::model::text::size_label;
use crate::plugin::{Broken, Choice};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok,
    #[default]
    Failed,
    /// A signal stopped it. Its figures are those so far.
    Interrupted,
    /// A report from the middle of the trace.
    Running,
    /// A sweep has yet to run it.
    Missing,
}

/// The JSON field that holds a size in this model.
pub fn size_key(model: Model) -> &'static str {
    if model == Model::A {
        "frames"
    } else {
        "window"
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunResult {
    pub trace: String,
    pub policy: String,
    /// Every parameter's value, defaults included.
    pub params: Map<String, Value>,
    /// `A` or `B`. None for a plugin that could not be loaded.
    pub model: Option<char>,
    pub frames: Option<u64>,
    pub window: Option<u64>,
    pub status: Status,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// None if it failed, or had counted nothing.
    #[serde(flatten)]
    pub figures: Option<Figures>,
    /// The policy as `-p` would name it: its name, and the parameters that differ from their defaults.
    pub label: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plugin: Option<PluginFile>,
    /// The format that the trace was read as.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub format: Option<String>,
    /// With `--lenient`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skipped_records: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub program: Option<Program>,
    /// With `--watch`: the time t of the first reference that a plugin saw, if it joined a stream under way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub started_at: Option<u64>,
    /// With `--every`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval: Option<Interval>,
}

/// The figures of the references since the last report.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub references: u64,
    pub misses: u64,
    pub success_rate: f64,
    pub fault_rate: f64,
    pub miss_rate: f64,
    pub mean_resident: f64,
}

impl Interval {
    /// None if it has no references.
    pub fn between(earlier: &Tally, later: &Tally) -> Option<Self> {
        let references =
            Some(later.references() - earlier.references()).filter(|&references| references > 0)?;
        let (misses, rate) = (later.misses() - earlier.misses(), |count: u64| {
            count as f64 / references as f64
        });
        Some(Self {
            references,
            misses,
            success_rate: rate(references - misses),
            fault_rate: rate(later.faults() - earlier.faults()),
            miss_rate: rate(misses),
            mean_resident: (later.resident_sum - earlier.resident_sum) as f64 / references as f64,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    pub references: u64,
    pub distinct_pages: u64,
    pub counts: Counts,
    pub faults: u64,
    pub misses: u64,
    pub taggings: u64,
    pub reutilisations: u64,
    /// None in Model B without a finite main memory, which nothing ever leaves.
    pub writebacks: Option<u64>,
    pub success_rate: f64,
    pub fault_rate: f64,
    pub miss_rate: f64,
    pub mean_resident: f64,
    pub max_resident: u64,
    /// The misses on a page never seen before.
    pub first_loads: u64,
    #[serde(flatten)]
    pub finite_memory: Option<FiniteMemory>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub q0: u64,
    pub q1: u64,
    pub q2: u64,
    pub q2p: u64,
    pub q3: u64,
    pub q4: u64,
    pub q5: u64,
}

/// What `--memory` adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FiniteMemory {
    /// In frames.
    pub memory: u64,
    pub soft_faults: u64,
    pub hard_faults: u64,
    pub overcommitted_steps: u64,
}

impl Figures {
    /// None if the run has counted nothing.
    pub fn of(plan: &Plan, score: &Score) -> Option<Self> {
        let tally = score.tally;
        let references = Some(tally.references()).filter(|&references| references > 0)?;
        let rate = |count: u64| count as f64 / references as f64;
        let is_model_a = plan.policy.info().model == Model::A;
        let [q0, q1, q2, q2p, q3, q4, q5] = Output::ALL.map(|output| tally.count(output));
        Some(Self {
            references,
            distinct_pages: score.distinct_pages,
            counts: Counts {
                q0,
                q1,
                q2,
                q2p,
                q3,
                q4,
                q5,
            },
            faults: tally.faults(),
            misses: tally.misses(),
            taggings: if is_model_a { 0 } else { tally.releases },
            reutilisations: tally.reutilisations(),
            writebacks: (is_model_a || plan.memory.is_some()).then_some(tally.writebacks),
            success_rate: rate(references - tally.misses()),
            fault_rate: rate(tally.faults()),
            miss_rate: rate(tally.misses()),
            mean_resident: tally.mean_resident(),
            max_resident: tally.max_resident,
            first_loads: tally.first_loads,
            finite_memory: plan.memory.map(|memory| FiniteMemory {
                memory,
                soft_faults: tally.soft_faults,
                hard_faults: tally.misses() - tally.soft_faults,
                overcommitted_steps: tally.overcommitted_steps,
            }),
        })
    }
}

impl RunResult {
    /// The result of a run that has been through the whole trace, or has failed.
    pub fn new(trace: &str, plan: &Plan, outcome: &Outcome) -> Self {
        let chosen = outcome.as_ref().map_or("", |score| &score.chosen);
        let (frames, window) = plan.frames_and_window();
        let named = Self {
            frames,
            window,
            ..Self::naming(trace, &plan.policy, chosen)
        };
        match outcome {
            Ok(score) => Self {
                status: Status::Ok,
                figures: Figures::of(plan, score),
                warnings: score.warnings.clone(),
                ..named
            },
            Err(fault) => Self {
                error: Some(format!("{plan}: {fault}")),
                ..named
            },
        }
    }

    /// Adds what is known of how its trace was read.
    pub fn read_from(self, input: &Input) -> Self {
        let reader = input.reader();
        let format = reader.reading().map(|reading| reading.format.to_string());
        Self {
            format,
            program: Program::of(&reader.recording()),
            skipped_records: input.is_lenient().then(|| reader.skipped()),
            ..self
        }
    }

    /// The one result of a policy whose runs, at whatever sizes, all failed with their trace.
    pub fn of_bad_trace(trace: &str, choice: &Choice, error: &anyhow::Error) -> Self {
        match choice {
            Ok(policy) => Self {
                error: Some(format!("{error:#}")),
                ..Self::naming(trace, policy, "")
            },
            Err(broken) => Self::of_broken(trace, broken),
        }
    }

    /// The one result of a plugin that gave no policy.
    pub fn of_broken(trace: &str, broken: &Broken) -> Self {
        let (policy, label) = (broken.likely_name(), broken.likely_name());
        Self {
            trace: trace.to_owned(),
            policy,
            label,
            error: Some(broken.to_string()),
            ..Self::default()
        }
    }

    /// A result that says no more than which policy it is of. `chosen` is the policy's [`Score::chosen`].
    pub fn naming(trace: &str, policy: &Policy, chosen: &str) -> Self {
        let info = policy.info();
        let params = info
            .params
            .iter()
            .zip(policy.values.iter())
            .map(|(param, given)| {
                let text = chosen
                    .lines()
                    .find_map(|line| line.strip_prefix(&param.name)?.strip_prefix('='))
                    .unwrap_or(given);
                (
                    param.name.clone(),
                    text.parse().map_or_else(|_| text.into(), Value::Number),
                )
            });
        Self {
            trace: trace.to_owned(),
            policy: info.name.clone(),
            params: params.collect(),
            model: Some(if info.model == Model::A { 'A' } else { 'B' }),
            label: policy.label(),
            plugin: info.plugin.clone(),
            ..Self::default()
        }
    }

    /// Its size as tables show it: `n=64` or `T=1000`.
    pub fn size(&self) -> String {
        size_label(self.frames, self.window)
    }
}
