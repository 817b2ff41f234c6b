//! The operations that run policies on traces.

use pagemata_base::{InputError, Result};
use pagemata_config::Rate;
use pagemata_operations::compare::CompareRequest;
use pagemata_operations::curve::CurveRequest;
use pagemata_operations::explain::ExplainRequest;
use pagemata_operations::results::{ProfileSink, Rank, RunResult, RunSet};
use pagemata_operations::run::{RunListener, RunResults};
use pagemata_operations::steps::StepsRequest;
use pagemata_operations::verify::VerifyRequest;
use pagemata_report::Render;
use pagemata_report::html::Report;

use super::warn_of_runs;
use crate::guest::Message;
use crate::outcome::Outcome;
use crate::request::Job;

/// The HTML report, if the settings ask for one.
struct OptionalReport(Option<Report>);

impl OptionalReport {
    fn start(job: &Job) -> Result<Self> {
        let inputs = job.config.experiment().input_files();
        let path = job.config.report.clone();
        let report = path.map(|path| Report::create(path, &inputs));
        Ok(Self(report.transpose()?))
    }

    fn sink(&self) -> Option<&dyn ProfileSink> {
        self.0.as_ref().map(|report| report as _)
    }

    fn conclude(
        &self,
        job: &Job,
        ranking: &[Rank],
        results: &(impl Render + RunSet),
    ) -> Result<Outcome> {
        let settings = job.config.settings();
        if let Some(report) = &self.0 {
            let is_cut_short = job.context.cancellation.is_requested();
            report.write(&job.call, &settings, ranking, results, is_cut_short)?;
        }
        warn_of_runs(results)?;
        Outcome::of(results, &settings)
    }
}

struct Intervals<'a>(&'a Job);

impl RunListener for Intervals<'_> {
    fn interval(&self, results: Vec<RunResult>) -> Result<()> {
        let results = RunResults {
            results: vec![results.into()],
            has_bad_trace: false,
        };
        let outcome = Outcome::of(&results, &self.0.config.settings())?;
        self.0.mailbox.post(Message::Interval(outcome));
        Ok(())
    }
}

pub fn run(mut job: Job) -> Result<Outcome> {
    let source = job.config.choose_source(job.command.clone())?;
    let report = OptionalReport::start(&job)?;
    let intervals = Intervals(&job);
    let mut request = job.config.run_request(source);
    request.profiles = report.sink();
    request.listener = &intervals;
    let results = pagemata_operations::run::run(&request, &job.context)?;
    // The command goes on past a bad trace, and says so in its exit status. A call can only raise.
    for result in results.iter().filter(|_| results.has_bad_trace) {
        let result = result?;
        if let (true, Some(error)) = (result.error_names_trace, &result.error) {
            return Err(InputError::for_any_trace(error).into());
        }
    }
    report.conclude(&job, &[], &results)
}

pub fn steps(job: &Job) -> Result<Outcome> {
    let request = StepsRequest {
        experiment: job.config.experiment(),
        frames_view: job.config.frames_view,
    };
    let results = pagemata_operations::steps::steps(&request, &job.context)?;
    warn_of_runs(&results)?;
    Outcome::of(&results, &job.config.settings())
}

pub fn compare(job: &Job) -> Result<Outcome> {
    let report = OptionalReport::start(job)?;
    let request = CompareRequest {
        experiment: job.config.experiment(),
        profiles: report.sink(),
    };
    let results = pagemata_operations::compare::compare(&request, &job.context)?;
    report.conclude(job, &results.ranking, &results)
}

pub fn curve(mut job: Job) -> Result<Outcome> {
    job.config.settle_for_curve();
    let report = OptionalReport::start(&job)?;
    let request = CurveRequest {
        experiment: job.config.experiment(),
        every_change: job.is_on("all")?,
        target_miss_rate: job.option("target")?.map(|Rate(rate)| rate),
        sample: job.config.sample_in_use,
        profiles: report.sink(),
    };
    let results = pagemata_operations::curve::curve(&request, &job.context)?;
    report.conclude(&job, &[], &results)
}

pub fn explain(mut job: Job) -> Result<Outcome> {
    job.config.settle_for_explain();
    let report = OptionalReport::start(&job)?;
    let request = ExplainRequest {
        experiment: job.config.experiment(),
        groupings: job.config.by.clone(),
        profiles: report.sink(),
    };
    let results = pagemata_operations::explain::explain(&request, &job.context)?;
    report.conclude(&job, &[], &results)
}

pub fn verify(job: &Job) -> Result<Outcome> {
    let request = VerifyRequest {
        experiment: job.config.experiment(),
    };
    let results = pagemata_operations::verify::verify(&request, &job.context)?;
    for error in &results.errors {
        tracing::warn!("{error}");
    }
    Outcome::of(&results, &job.config.settings())
}
