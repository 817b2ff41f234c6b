//! Gathers the optimum's curve on a core of its own, so that a reader need not keep runs waiting.

use std::panic::resume_unwind;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use pagemata_base::{Budget, Result, with_callers_log};
use pagemata_engine::Batch;
use pagemata_sdk::PageId;

use super::pass::OptimumPass;
use crate::curve::stack_curve::StackCurve;

/// The most batches that wait for the thread.
const QUEUE_LEN: usize = 8;

/// What the pass reads of a batch.
struct Piece {
    ids: Vec<PageId>,
    id_bound: u32,
    counted: bool,
}

/// If it is dropped, the thread ends after the batches that are waiting.
pub struct OptimumThread {
    pieces: SyncSender<Piece>,
    handle: JoinHandle<Result<StackCurve>>,
}

impl OptimumThread {
    /// For a trace of so many pages, which the pass [`follows`](OptimumPass::follows). None if no
    /// core or no thread is to be had.
    pub fn start(pages: u64, budget: &Budget) -> Option<Self> {
        let permit = budget.threads.try_start_stage()?;
        let mut pass = OptimumPass::new(&budget.memory);
        pass.plan_for(pages);
        let (pieces, arrivals) = sync_channel::<Piece>(QUEUE_LEN);
        let work = move || {
            let _permit = permit;
            for piece in arrivals {
                pass.add(&piece.ids, piece.id_bound, piece.counted)?;
            }
            pass.finish()
        };
        let builder = thread::Builder::new().name("optimum".to_owned());
        let handle = builder.spawn(with_callers_log(work)).ok()?;
        Some(Self { pieces, handle })
    }

    pub fn add(&self, batch: Batch) {
        // A thread that has failed takes no more, and `finish` gives its error.
        let _ = self.pieces.send(Piece {
            ids: batch.ids.to_vec(),
            id_bound: batch.id_bound,
            counted: batch.counted,
        });
    }

    pub fn finish(self) -> Result<StackCurve> {
        drop(self.pieces);
        self.handle
            .join()
            .unwrap_or_else(|panic| resume_unwind(panic))
    }
}
