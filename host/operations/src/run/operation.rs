//! Takes the job through each stream of the request.

use std::ffi::OsString;
use std::io;

use pagemata_base::{Context, Error, Result};
use pagemata_replay::Input;
use pagemata_trace::{RecordOptions, Recorder, Trace};
use serde::Serialize;

use super::job::Job;
use super::request::{RunRequest, RunSource};
use super::socket::serve_producers;
use crate::results::{Program, RunResult};

#[derive(Debug, Default, Serialize)]
pub struct RunResults {
    /// By trace, then policy, then size.
    pub results: Vec<RunResult>,
    /// True if one of several traces could not be read. Its results have failed.
    #[serde(skip)]
    pub has_bad_trace: bool,
}

/// If it is cancelled once the runs have started, it returns their results so far.
pub fn run(request: &RunRequest, context: &Context) -> Result<RunResults> {
    let job = Job::new(request, context)?;
    let results = match &request.source {
        RunSource::Traces => return replay_traces(&job, context),
        RunSource::Program(command, options) => replay_program(&job, command, *options, context)?,
        RunSource::Socket { path, producers } => serve_producers(&job, path, *producers, context)?,
    };
    Ok(RunResults {
        results,
        has_bad_trace: false,
    })
}

/// Of several traces, a bad one fails only its own results.
fn replay_traces(job: &Job, context: &Context) -> Result<RunResults> {
    let selection = &job.request.experiment.traces;
    let traces = selection.at_least_one()?;
    let mut all = RunResults::default();
    for trace in traces {
        if context.cancellation.is_requested() {
            break;
        }
        let opened = selection.open(trace, context);
        let replayed =
            opened.and_then(|mut input| job.replay(&mut input, trace.regular_file(), context));
        let results = match replayed {
            Err(Error::Input(error)) if traces.len() > 1 => {
                all.has_bad_trace = true;
                job.results_of_bad_trace(&trace.name(), &error)
            }
            Err(Error::Cancelled) if !all.results.is_empty() => break,
            other => other?,
        };
        job.request.listener.finished(&results)?;
        all.results.extend(results);
    }
    Ok(all)
}

fn replay_program(
    job: &Job,
    command: &[OsString],
    options: RecordOptions,
    context: &Context,
) -> Result<Vec<RunResult>> {
    let selection = &job.request.experiment.traces;
    let (mut recorder, reader) =
        Recorder::start(command, io::stderr().into(), options, &selection.reading)?;
    let name = reader.name().to_owned();
    let mut input = Input::new(
        name,
        Box::new(Trace::from(reader)),
        selection.excerpt,
        context,
    );
    let replayed = job.replay(&mut input, None, context);
    let log = input.provenance();
    // A program that is blocked on its log cannot be stopped while the log is open.
    drop(input);
    let mut results =
        replayed.map_err(|error| recorder.launch_error().map_or(error, Error::from))?;

    let program = Program::of(&recorder.finish(&log.recording, log.has_ended));
    for result in &mut results {
        result.program.clone_from(&program);
    }
    job.request.listener.finished(&results)?;
    Ok(results)
}
