//! A thread and a set of runs for each producer on a Unix socket.

use std::collections::BTreeMap;
use std::io;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use pagemata_base::os::Listener;
use pagemata_base::{Context, Error, Result};
use pagemata_replay::Input;
use pagemata_trace::{AccessReader, ReadOptions, Trace};

use super::job::Job;
use crate::results::RunResult;

/// More producers than this wait in the socket's queue, and lose nothing by it.
const MAX_AT_ONCE: u64 = 256;
const POLL_PERIOD: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Connections {
    /// How many are being served.
    open: u64,
    /// How many were producers, and have had their results.
    finished: u64,
    /// What each closed one gave, by its number.
    served: BTreeMap<u64, Result<Vec<RunResult>>>,
}

fn lock(connections: &Mutex<Connections>) -> MutexGuard<'_, Connections> {
    connections.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Serves producers until a cancellation, or until as many as are `wanted` have finished. Their
/// results are in the order in which they connected.
pub fn serve_producers(
    job: &Job,
    path: &Path,
    wanted: Option<u64>,
    context: &Context,
) -> Result<Vec<RunResult>> {
    let cannot_listen =
        |cause: io::Error| Error::System(format!("cannot listen on {}: {cause}", path.display()));
    let listener = Listener::bind(path).map_err(cannot_listen)?;
    job.request.listener.listening(path);

    let wanted = wanted.unwrap_or(u64::MAX);
    // An error in one stream stops them all, and leaves the caller's own cancellation alone.
    let context = &Context {
        cancellation: context.cancellation.child(),
        ..context.without_progress()
    };
    let connections = &Mutex::new(Connections::default());
    thread::scope(|scope| {
        let mut accepted = 0;
        while !context.cancellation.is_requested() {
            let Connections { open, finished, .. } = *lock(connections);
            if finished >= wanted {
                break;
            }
            if open >= MAX_AT_ONCE || open + finished >= wanted {
                thread::sleep(POLL_PERIOD);
                continue;
            }
            let stream = match listener.accept(POLL_PERIOD) {
                Ok(Some(stream)) => stream,
                Ok(None) => continue,
                Err(cause) => {
                    context.cancellation.request();
                    return Err(cannot_listen(cause));
                }
            };
            accepted += 1;
            lock(connections).open += 1;
            let name = format!("{}#{accepted}", path.display());
            scope.spawn(move || {
                let served = serve_connection(job, name, stream, context);
                let mut connections = lock(connections);
                match &served {
                    Ok(results) if results.is_empty() => {}
                    Ok(_) => connections.finished += 1,
                    Err(_) => context.cancellation.request(),
                }
                connections.open -= 1;
                connections.served.insert(accepted, served);
            });
        }
        Ok(())
    })?;

    let mut results = Vec::new();
    for served in std::mem::take(&mut lock(connections).served).into_values() {
        results.extend(served?);
    }
    Ok(results)
}

/// A connection that sends no byte is no producer, and has no results.
fn serve_connection(
    job: &Job,
    name: String,
    stream: UnixStream,
    context: &Context,
) -> Result<Vec<RunResult>> {
    let selection = &job.request.experiment.traces;
    let options = ReadOptions {
        prompt: true,
        ..selection.reading.clone()
    };
    let reader = AccessReader::from_stream(name.clone(), stream.into(), &options)?;
    let mut input = Input::new(
        name,
        Box::new(Trace::from(reader)),
        selection.excerpt,
        context,
    );
    let replayed = job.replay(&mut input, None, context);
    let bytes_received = input.source().completion().done;
    if bytes_received == 0 {
        return Ok(Vec::new());
    }
    let results = match replayed {
        Err(Error::Input(error)) => job.results_of_bad_trace(input.name(), &error),
        other => other?,
    };
    job.request.listener.finished(&results)?;
    Ok(results)
}
