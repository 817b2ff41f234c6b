//! The one loop that drives runs. Nothing outside this crate can advance a run in any other way.

use pagemata_base::Flow;

use crate::batch::{Batch, BatchBuf};
use crate::pool::Pool;

/// A reference string as batches of dense ids.
pub trait Feed {
    type Error;

    /// Replaces the content of `into` with between none and `most` references, and never with more
    /// than [`BATCH_LEN`](crate::batch::BATCH_LEN).
    fn read(&mut self, into: &mut BatchBuf, most: u64) -> Result<Flow, Self::Error>;
}

/// A pool of runs, and what is done around each batch that they take. An error ends the pass.
pub trait Pass<F: Feed> {
    type Error: From<F::Error>;

    fn pool(&mut self) -> &mut Pool;

    /// The most references that the next batch may hold. None ends the pass early.
    fn next_batch_len(&mut self, feed: &F) -> Result<Option<u64>, Self::Error>;

    /// Sees a batch before the runs do, and may add and remove runs. The batch may be empty.
    fn before_runs(&mut self, _batch: Batch, _feed: &F) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Sees a batch once it has been handed to the runs. Those of a [`Lockstep`](crate::Lockstep)
    /// have taken it.
    fn after_runs(&mut self, _batch: Batch) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// Takes the runs of a pass through a feed, from where the feed stands.
pub fn drive<F: Feed, P: Pass<F>>(feed: &mut F, pass: &mut P) -> Result<(), P::Error> {
    while let Some(most) = pass.next_batch_len(feed)? {
        let mut buffer = pass.pool().buffer();
        let flow = feed.read(&mut buffer, most)?;
        let batch = pass.pool().share(buffer);
        pass.before_runs(batch.view(), feed)?;
        pass.pool().advance(&batch);
        pass.after_runs(batch.view())?;
        if flow == Flow::End {
            break;
        }
    }
    Ok(())
}
