//! A sweep on this machine.

use pagemata_base::Result;
use pagemata_operations::sweep::{
    BacklogRequest, ResultFiles, Shard, SweepEvent, SweepListener, SweepMode, SweepRequest,
    SweepResults, sweep_backlog,
};
use pagemata_report::sweep_files::{self, PublishedSweep};

use super::warn_of_runs;
use crate::outcome::Outcome;
use crate::request::Job;

pub fn sweep(job: &Job) -> Result<Outcome> {
    let config = &job.config;
    config.refuse_keys_of_run()?;
    let shard: Option<Shard> = job.option("shard")?;
    if job.is_on("dry_run")? {
        return dry_run(job, shard.unwrap_or(Shard::WHOLE));
    }
    let mode = if job.is_on("collect")? {
        SweepMode::Collect
    } else {
        shard.map_or(SweepMode::Local, SweepMode::Shard)
    };
    let folder = job.output()?;
    let files = &config.result_files(&folder);
    let request = SweepRequest {
        experiment: config.experiment(),
        folder,
        mode,
        listener: &Publisher { job, files },
    };
    let outcome = pagemata_operations::sweep::sweep(&request, &job.context)?;
    warn_of_runs(&outcome)?;
    let results = outcome.published.as_ref();
    let results = results.expect("each of these modes publishes");
    Outcome::of(&PublishedSweep { results, files }, &config.settings())
}

fn dry_run(job: &Job, shard: Shard) -> Result<Outcome> {
    let request = BacklogRequest {
        experiment: job.config.experiment(),
        folder: job.output()?,
        shard,
    };
    let backlog = sweep_backlog(&request, &job.context)?;
    for error in backlog.results.iter().flat_map(|trace| &trace.error) {
        tracing::warn!("{error}");
    }
    Outcome::of(&backlog, &job.config.settings())
}

struct Publisher<'a> {
    job: &'a Job,
    files: &'a ResultFiles,
}

impl SweepListener for Publisher<'_> {
    /// Without Slurm the only event is the end of the work, which the call's return tells of.
    fn event(&self, _event: SweepEvent) {}

    fn publish(&self, results: &SweepResults) -> Result<()> {
        let Job { config, call, .. } = self.job;
        let inputs = config.experiment().input_files();
        sweep_files::publish(results, self.files, &config.settings(), call, &inputs)
    }
}
