//! A thread and a set of runs for each producer on a Unix socket.

use std::collections::BTreeMap;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use pagemata_base::os::Listener;
use pagemata_base::text::counted;
use pagemata_base::{
    Context, Error, MemoryBudget, Result, lock, with_advice, with_advice_on_starting,
    with_callers_log,
};
use pagemata_replay::Input;
use pagemata_trace::{AccessReader, ReadOptions, Trace};

use super::job::Job;
use crate::results::{RowList, RunResult};

/// More producers than this wait in the socket's queue, and lose nothing by it.
const MAX_AT_ONCE: u64 = 256;
/// About what a stream's buffers take, whatever it sends.
const STREAM_BYTES: u64 = 3 << 19;
/// The streams under way may be endless, or may be waiting for a producer in the queue. So after
/// this long that one is served without room.
const LONGEST_WAIT_FOR_ROOM: Duration = Duration::from_secs(2);
const POLL_PERIOD: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Connections {
    /// How many are being served.
    open: u64,
    /// How many were producers, and have had their results.
    finished: u64,
    /// What each closed one gave, by its number.
    served: BTreeMap<u64, Result<RowList<RunResult>>>,
}

/// Serves producers until a cancellation, or until as many as are `wanted` have finished. Their
/// results are in the order in which they connected.
pub fn serve_producers(
    job: &Job,
    path: &Path,
    wanted: Option<u64>,
    context: &Context,
) -> Result<Vec<RowList<RunResult>>> {
    let cannot_listen =
        |cause: String| Error::System(format!("cannot listen on {}: {cause}", path.display()));
    let listener = Listener::bind(path).map_err(|cause| cannot_listen(with_advice(&cause)))?;
    job.request.listener.listening(path);

    let wanted = wanted.unwrap_or(u64::MAX);
    // An error in one stream stops them all, and leaves the caller's own cancellation alone.
    let context = &Context {
        cancellation: context.cancellation.child(),
        ..context.without_progress()
    };
    let connections = &Mutex::new(Connections::default());
    let mut admission = Admission {
        memory: &context.budget.memory,
        full_since: None,
    };
    thread::scope(|scope| {
        let mut accepted = 0;
        while !context.cancellation.is_requested() {
            let Connections { open, finished, .. } = *lock(connections);
            if finished >= wanted {
                break;
            }
            if open + finished >= wanted || !admission.admits_another(open) {
                thread::sleep(POLL_PERIOD);
                continue;
            }
            let stream = match listener.accept(POLL_PERIOD) {
                Ok(Some(stream)) => stream,
                Ok(None) => continue,
                Err(cause) => {
                    context.cancellation.request();
                    return Err(cannot_listen(with_advice(&cause)));
                }
            };
            accepted += 1;
            lock(connections).open += 1;
            let name = format!("{}#{accepted}", path.display());
            let mut claim = context.budget.memory.claim();
            // One stream's buffers are among the program's fixed ones.
            claim.set(if open > 0 { STREAM_BYTES } else { 0 });
            let serve = move || {
                let served = serve_connection(job, name, stream, context);
                drop(claim);
                let mut connections = lock(connections);
                match &served {
                    Ok(results) if results.is_empty() => {}
                    Ok(_) => connections.finished += 1,
                    Err(_) => context.cancellation.request(),
                }
                connections.open -= 1;
                connections.served.insert(accepted, served);
            };
            let thread = thread::Builder::new().name("producer".to_owned());
            if let Err(cause) = thread.spawn_scoped(scope, with_callers_log(serve)) {
                context.cancellation.request();
                return Err(cannot_listen(with_advice_on_starting(&cause)));
            }
        }
        Ok(())
    })?;

    let mut results = Vec::new();
    for served in std::mem::take(&mut lock(connections).served).into_values() {
        match served {
            Err(error) if error.is_closed_pipe() => {}
            other => results.push(other?),
        }
    }
    Ok(results)
}

/// Decides whether another producer is served now, or waits in the socket's queue.
struct Admission<'a> {
    memory: &'a MemoryBudget,
    /// When the budget was first found to have no room, since it last had some.
    full_since: Option<Instant>,
}

impl Admission<'_> {
    /// Half of the budget is left for the `open` streams to grow in.
    fn admits_another(&mut self, open: u64) -> bool {
        if open >= MAX_AT_ONCE {
            return false;
        }
        if open == 0 || self.memory.claimed() + STREAM_BYTES <= self.memory.limit() / 2 {
            self.full_since = None;
            return true;
        }
        let full_since = self.full_since.get_or_insert_with(|| {
            let producers = counted(open, "producer");
            tracing::info!("with {producers} under way, the memory has no room for another");
            Instant::now()
        });
        full_since.elapsed() > LONGEST_WAIT_FOR_ROOM
    }
}

/// A connection that sends no byte is no producer, and has no results.
fn serve_connection(
    job: &Job,
    name: String,
    stream: UnixStream,
    context: &Context,
) -> Result<RowList<RunResult>> {
    let selection = &job.request.experiment.traces;
    let options = ReadOptions {
        prompt: true,
        ..selection.reading_in(context)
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
        return Ok(RowList::default());
    }
    let results = match replayed {
        Err(Error::Input(error)) => job.results_of_bad_trace(input.name(), &error),
        other => other?,
    };
    match job.request.listener.finished(&results) {
        Err(error) if error.is_closed_pipe() => context.cancellation.request(),
        told => told?,
    }
    Ok(results)
}
