//! `--listen`: a thread and a set of runs for each producer on a Unix socket.

use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::job::Job;
use crate::cli::print;
use crate::experiment::{Hooks, Input, RunResult, Simulation};
use crate::model::InputError;
use crate::os::{Listener, allow_many_files, interrupt};
use crate::trace::AccessReader;

/// More producers than this wait in the socket's queue, and lose nothing by it.
const MAX_AT_ONCE: u64 = 256;
const PATIENCE: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Shared {
    /// Connections that are being served.
    open: AtomicU64,
    /// Producers that have had their results.
    finished: AtomicU64,
    /// The command cannot go on, so every stream is to stop.
    failed: AtomicBool,
}

/// Serves producers until an interrupt, or until as many as were asked for have finished. Their results are in the
/// order in which they connected.
pub fn serve(job: &Job, path: &Path) -> Result<Vec<RunResult>> {
    interrupt::catch();
    allow_many_files();
    let cannot = || format!("cannot listen on {}", path.display());
    let listener = Listener::bind(path).with_context(cannot)?;
    print::note(&format!("listening on {}", path.display()));
    let (wanted, shared) = (
        job.config.producers.map_or(u64::MAX, |count| count.0),
        &Shared::default(),
    );
    let (sender, replies) = crossbeam_channel::unbounded();
    thread::scope(|scope| -> Result<()> {
        let mut connections = 0;
        while !interrupt::requested()
            && !shared.failed.load(SeqCst)
            && shared.finished.load(SeqCst) < wanted
        {
            let open = shared.open.load(SeqCst);
            if open >= MAX_AT_ONCE || open + shared.finished.load(SeqCst) >= wanted {
                thread::sleep(PATIENCE);
                continue;
            }
            let accepted = listener
                .accept(PATIENCE)
                .inspect_err(|_| shared.failed.store(true, SeqCst));
            let Some(stream) = accepted.with_context(cannot)? else {
                continue;
            };
            connections += 1;
            shared.open.fetch_add(1, SeqCst);
            let (name, sender) = (format!("{}#{connections}", path.display()), sender.clone());
            scope.spawn(move || {
                let served = serve_one(job, name, stream, shared);
                shared.failed.fetch_or(served.is_err(), SeqCst);
                shared.finished.fetch_add(
                    served
                        .as_ref()
                        .is_ok_and(|results| !results.is_empty())
                        .into(),
                    SeqCst,
                );
                shared.open.fetch_sub(1, SeqCst);
                sender.send((connections, served)).ok();
            });
        }
        Ok(())
    })?;
    let mut served: Vec<_> = replies.try_iter().collect();
    served.sort_by_key(|(order, _)| *order);
    Ok(served
        .into_iter()
        .map(|(_, results)| results)
        .collect::<Result<Vec<_>>>()?
        .concat())
}

/// A connection that sends no byte is no producer, and has no results.
fn serve_one(
    job: &Job,
    name: String,
    stream: UnixStream,
    shared: &Shared,
) -> Result<Vec<RunResult>> {
    let options = crate::trace::ReadOptions {
        prompt: true,
        ..job.config.read_options()
    };
    let mut input = Input::live(
        AccessReader::from_stream(name, stream.into(), &options)?,
        job.config,
    );
    input.hide_progress();
    let results = match job.replay(&mut input, &mut StopWith(shared)) {
        _ if input.reader().completion().done == 0 => return Ok(Vec::new()),
        Err(error) if error.is::<InputError>() => job.failures(input.name(), &error),
        other => other?,
    };
    job.board.finished(&results)?;
    Ok(results)
}

struct StopWith<'a>(&'a Shared);

impl Hooks for StopWith<'_> {
    fn between(&mut self, _: &mut Simulation, _: &Input) -> Result<()> {
        if self.0.failed.load(SeqCst) {
            Err(interrupt::Interrupted.into())
        } else {
            Ok(())
        }
    }
}
