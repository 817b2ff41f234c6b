//! An instance of a policy in a worker process.

use std::sync::{Arc, Mutex};

use pagemata_base::lock;
use pagemata_engine::{
    Automaton, Batch, Expander, Failure, FailureKind, Start, Steps, Tally, Topic,
};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::Release;

use super::lease::Lease;
use super::protocol::Request;
use super::supervisor::Supervisor;
use crate::instance::while_forgetting;

/// So many ranges are well within the limit of one request.
const RANGES_PER_REQUEST: usize = 10_000;

pub struct RemoteInstance {
    pub worker: Arc<Mutex<Lease>>,
    /// The number by which the worker knows it.
    pub instance: u64,
    pub name: String,
}

impl RemoteInstance {
    /// Shares a batch with the worker for the time of `call`, which is given its slot, and copies its steps out.
    fn with_shared_batch(
        &self,
        worker: &mut Supervisor,
        batch: Batch,
        steps: &mut Steps,
        call: impl FnOnce(&mut Supervisor, usize, &mut Steps) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let has_other_runs = Arc::strong_count(&self.worker) > 1;
        let slot = worker
            .shared
            .send(batch, steps.outputs.len(), has_other_runs);
        let ran = call(worker, slot, steps);
        // Even a dead worker's outputs show which step it died in.
        worker.shared.receive(steps);
        match ran {
            Err(death)
                if death.kind == FailureKind::WorkerDied && worker.shared.is_forgetting() =>
            {
                Err(while_forgetting(death))
            }
            ran => ran,
        }
    }

    /// Runs the batch that is in the shared memory. That takes one request, unless the batch has
    /// more frees than a request may.
    fn run_shared(
        &self,
        worker: &mut Supervisor,
        slot: usize,
        batch: Batch,
        start: Start,
        steps: &mut Steps,
    ) -> Result<(), Failure> {
        let mut unsent_frees = batch.frees.iter().peekable();
        let mut from = 0;
        while from < batch.len() {
            let frees = worker.shared.send_frees(&mut unsent_frees);
            let to = unsent_frees.peek().map_or(batch.len(), |free| free.before);
            let request = Request::Run {
                instance: self.instance,
                start,
                slot,
                len: batch.len() as u32,
                part: from..to,
                frees,
                id_bound: batch.id_bound,
                more_capacity: (steps.more_capacity - steps.more.len()) as u32,
            };
            call_for_releases(worker, &request, steps)?;
            from = to;
        }
        Ok(())
    }

    /// Has the worker expand and run the batch that is in the shared memory.
    fn expand_shared(
        &self,
        worker: &mut Supervisor,
        slot: usize,
        expander: &Expander,
        batch: Batch,
        steps: &mut Steps,
    ) -> Result<(), Failure> {
        let mut unsent = batch.frees.ranges().peekable();
        while unsent.peek().is_some() {
            let some = unsent.by_ref().take(RANGES_PER_REQUEST).collect();
            worker.call::<()>(&Request::FreedRanges(some))?;
        }
        let request = Request::RunPrefetching {
            instance: self.instance,
            prefetcher: expander.spec().to_string(),
            frames: expander.frames(),
            slot,
            len: batch.len() as u32,
            more_capacity: steps.more_capacity as u32,
        };
        call_for_releases(worker, &request, steps)
    }
}

/// Makes a request whose reply's words are further releases, and adds those to `steps`.
fn call_for_releases(
    worker: &mut Supervisor,
    request: &Request,
    steps: &mut Steps,
) -> Result<(), Failure> {
    let reply = worker.call_for_words::<()>(request)?;
    for &[index, id] in reply.words.as_chunks().0 {
        steps.more.push(Release { index, id });
    }
    Ok(reply.message?)
}

impl Automaton for RemoteInstance {
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Failure> {
        self.with_shared_batch(
            &mut lock(&self.worker),
            batch,
            steps,
            |worker, slot, steps| self.run_shared(worker, slot, batch, start, steps),
        )
    }

    fn run_prefetching(
        &mut self,
        expander: &mut Expander,
        batch: Batch,
        steps: &mut Steps,
    ) -> Result<Tally, Failure> {
        let mut worker = lock(&self.worker);
        let ran = self.with_shared_batch(&mut worker, batch, steps, |worker, slot, steps| {
            self.expand_shared(worker, slot, expander, batch, steps)
        });
        let finished = steps.finished();
        // Further releases are lost with a worker, and the string cannot be worked out without
        // them. The worker's own note is then all that there is to tell the step by.
        if let Err(death) = &ran
            && death.kind == FailureKind::WorkerDied
            && steps.more_capacity > 0
        {
            let (t, is_prefetch) = worker.shared.locate_in_piece(finished);
            let mut death = death.clone();
            if is_prefetch {
                death.cause = format!("while a page was prefetched, {}", death.cause);
            }
            let first_time = expander.time() + 1;
            return Err(death.at(t.clamp(first_time, expander.time() + batch.len() as u64)));
        }

        let tally = expander.expand(batch, steps, &mut |piece, steps| match &ran {
            Err(failure) if piece.steps.end > finished => Err(failure.clone().into()),
            _ => Ok(steps.released[piece.steps.end - 1]),
        })?;
        ran.map(|()| tally)
    }

    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Failure> {
        let request = Request::State {
            instance: self.instance,
            capacity,
        };
        let reply = lock(&self.worker).call_for_words::<()>(&request)?;
        reply.message?;
        Ok(reply.words.into_iter().map(PageId).collect())
    }

    fn describe(&mut self, topic: Topic) -> Result<String, Failure> {
        lock(&self.worker).call(&Request::Describe {
            instance: self.instance,
            topic,
        })
    }
}

impl Drop for RemoteInstance {
    fn drop(&mut self) {
        let request = Request::Destroy {
            instance: self.instance,
        };
        let mut worker = lock(&self.worker);
        if worker.is_alive()
            && let Err(failure) = worker.call::<()>(&request)
        {
            tracing::warn!("{}: while it was being destroyed, {failure}", self.name);
        }
    }
}
