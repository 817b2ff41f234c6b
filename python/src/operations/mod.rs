//! Calls the operation that a job names. Each function here is the twin of a file in the command
//! line's `commands`, and gives back what that would print.

mod on_policies;
mod on_traces;
mod replays;
mod sweep;

use pagemata_base::{Result, refuse};
use pagemata_operations::results::RunSet;
use pagemata_report::{Remark, remarks};

use crate::outcome::Outcome;
use crate::request::Job;

pub fn perform(job: Job) -> Result<Outcome> {
    match job.operation.as_str() {
        "run" => replays::run(job),
        "steps" => replays::steps(&job),
        "compare" => replays::compare(&job),
        "curve" => replays::curve(job),
        "explain" => replays::explain(job),
        "verify" => replays::verify(&job),
        "check" => on_policies::check(&job),
        "diff" => on_policies::diff(&job),
        "graph" => on_policies::graph(&job),
        "policies" => on_policies::policies(&job),
        "info" => on_traces::info(&job),
        "read" => on_traces::read(&job),
        "convert" => on_traces::convert(&job),
        "generate" => on_traces::generate(&job),
        "record" => on_traces::record(&job),
        "sweep" => sweep::sweep(&job),
        other => refuse!("there is no operation `{other}`"),
    }
}

/// A run that failed is among the results, so its error is only a warning.
fn warn_of_runs(runs: &dyn RunSet) -> Result<()> {
    remarks(runs, &mut |remark| {
        let (Remark::Warning(text) | Remark::Error(text)) = remark;
        tracing::warn!("{text}");
    })
}
