//! Takes the job through each stream of the request.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io;

use pagemata_base::{Context, Error, Result, allow_closed_pipe};
use pagemata_replay::Input;
use pagemata_trace::{RecordOptions, Recorder, Trace};
use serde::{Serialize, Serializer};

use super::job::Job;
use super::request::{RunRequest, RunSource};
use super::socket::serve_producers;
use crate::request::TraceInput;
use crate::results::{Program, RowList, RunResult, RunSet, serialize_rows};

#[derive(Debug, Default, Serialize)]
pub struct RunResults {
    /// A list for each stream, by policy and then size. They are serialised as one.
    #[serde(serialize_with = "serialize_as_one")]
    pub results: Vec<RowList<RunResult>>,
    /// True if one of several traces could not be read. Its results have failed.
    #[serde(skip)]
    pub has_bad_trace: bool,
}

impl RunResults {
    pub fn iter(&self) -> impl Iterator<Item = io::Result<Cow<'_, RunResult>>> {
        self.results.iter().flat_map(RowList::iter)
    }
}

fn serialize_as_one<S: Serializer>(
    lists: &[RowList<RunResult>],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serialize_rows(lists.iter().flat_map(RowList::iter), serializer)
}

impl RunSet for RunResults {
    fn visit_runs(&self, visit: &mut dyn FnMut(&RunResult)) -> Result<()> {
        for run in self.iter() {
            visit(&*run?);
        }
        Ok(())
    }
}

/// If it is cancelled once the runs have started, it returns their results so far.
pub fn run(request: &RunRequest, context: &Context) -> Result<RunResults> {
    let job = Job::new(request, context)?;
    let results = match &request.source {
        RunSource::Traces => return replay_traces(&job, context),
        RunSource::Program(command, options) => {
            vec![replay_program(&job, command, *options, context)?]
        }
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
    for (index, trace) in traces.iter().enumerate() {
        if context.cancellation.is_requested() {
            break;
        }
        let opened = selection.open(trace, context);
        let replayed =
            opened.and_then(|mut input| job.replay(&mut input, trace.regular_file(), context));
        let replayed = match replayed {
            Err(Error::Input(error)) if traces.len() > 1 => {
                all.has_bad_trace = true;
                Ok(job.results_of_bad_trace(&trace.name(), &error))
            }
            Err(Error::Cancelled) if !all.results.is_empty() => break,
            other => other,
        };
        let told = replayed.and_then(|results| {
            let told = job.request.listener.finished(&results);
            all.results.push(results);
            told
        });
        if told.as_ref().is_err_and(Error::is_closed_pipe) {
            add_unopenable_traces(job, &traces[index + 1..], &mut all, context);
            break;
        }
        told?;
    }
    Ok(all)
}

/// No one is left to read the results of these traces, but a missing one is still an error.
fn add_unopenable_traces(
    job: &Job,
    traces: &[TraceInput],
    all: &mut RunResults,
    context: &Context,
) {
    let selection = &job.request.experiment.traces;
    for trace in traces.iter().filter(|trace| !trace.is_live()) {
        if let Err(Error::Input(error)) = selection.open(trace, context) {
            all.has_bad_trace = true;
            all.results
                .push(job.results_of_bad_trace(&trace.name(), &error));
        }
    }
}

fn replay_program(
    job: &Job,
    command: &[OsString],
    options: RecordOptions,
    context: &Context,
) -> Result<RowList<RunResult>> {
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
    let replayed = replayed.map_err(|error| recorder.launch_error().map_or(error, Error::from))?;

    let program = Program::of(&recorder.finish(&log.recording, log.has_ended));
    let mut results = job.store.start_list();
    for result in replayed.iter() {
        results.push(RunResult {
            program: program.clone(),
            ..result?.into_owned()
        })?;
    }
    let results = results.finish()?;
    allow_closed_pipe(job.request.listener.finished(&results))?;
    Ok(results)
}
