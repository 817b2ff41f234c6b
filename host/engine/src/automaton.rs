//! A policy's code as the engine calls it, wherever that code runs.

use pagemata_sdk::PageId;
use serde::{Deserialize, Serialize};

use crate::batch::Batch;
use crate::description::PolicyInfo;
use crate::failure::Failure;
use crate::prefetch::Expander;
use crate::steps::Steps;
use crate::tally::Tally;

/// Makes instances of one policy.
pub trait Factory: Send + Sync {
    fn info(&self) -> &PolicyInfo;

    /// `values` has one entry for each of the policy's parameters.
    fn create(&self, size: u64, values: &[String]) -> Result<Box<dyn Automaton>, Failure>;

    fn mobility(&self) -> Mobility {
        Mobility::Fixed
    }

    /// The same policy in a new process, which holds only the instances that the returned factory
    /// makes. None if the policy does not run in workers.
    fn isolated(&self) -> Option<Result<Box<dyn Factory>, Failure>> {
        None
    }
}

/// Whether a policy's instances may go to other threads than those that made them, from the least
/// freedom to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mobility {
    /// Somebody else's code in this process may keep state for each thread.
    Fixed,
    /// The instances that a thread made share a worker, and would wait for each other if they were
    /// parted. So only a lone run moves.
    Alone,
    Free,
}

/// One instance of a policy. Nothing that it says is trusted. It leaves the thread that made it
/// only as its factory's [`Mobility`] allows.
pub trait Automaton: Send {
    /// Fills in `steps`, which is prepared for the batch, as far as it gets. The batch is not
    /// empty, and holds at most [`BATCH_LEN`](crate::batch::BATCH_LEN) references. It has frees
    /// only if the policy forgets, and only with [`Start::At`].
    fn run(&mut self, batch: Batch, start: Start, steps: &mut Steps) -> Result<(), Failure>;

    /// As [`run`](Self::run), for the string that `expander` makes of the batch's first references.
    /// `steps` is prepared for the longest such string. An instance is given one expander, and
    /// nothing else.
    fn run_prefetching(
        &mut self,
        expander: &mut Expander,
        batch: Batch,
        steps: &mut Steps,
    ) -> Result<Tally, Failure>;

    /// The state string, or an error if it is longer than `capacity`.
    fn state(&mut self, capacity: u32) -> Result<Vec<PageId>, Failure>;

    /// Returns the empty string if the policy has nothing to say on the topic.
    fn describe(&mut self, topic: Topic) -> Result<String, Failure>;
}

/// Where a batch stands in time.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Start {
    /// The batch goes on from the instance's state, and this is the time of its first reference.
    At(u64),
    /// The batch is strings of this length, end to end. Each is given to a new instance with the
    /// same settings.
    Afresh { length: u32 },
}

/// What an automaton can be asked to put in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Topic {
    /// A `name=value` line for each parameter that it chose a value for.
    Chosen,
    /// `name=value` for a quantity that steers it.
    Gauge,
    /// A line for each warning.
    Warnings,
    /// A line for each of the resident pages with these ids, which end at any
    /// [`NO_PAGE`](pagemata_sdk::abi::NO_PAGE): `name=value` for what it keeps about the page, or
    /// an empty line.
    Marks([u32; Topic::MAX_MARKS]),
    /// The number that its extension [`HAND`](pagemata_sdk::abi::HAND) gives.
    Hand,
}

impl Topic {
    /// So many of the longest marks fit in one reply from a worker.
    pub const MAX_MARKS: usize = 32;
    const MAX_MARK_BYTES: usize = 80;

    /// The name and value in a line on [`Topic::Marks`]. None for an empty line.
    pub fn parse_mark(line: &str) -> Result<Option<(&str, &str)>, Failure> {
        if line.is_empty() {
            return Ok(None);
        }
        if line.len() > Self::MAX_MARK_BYTES || line.contains(char::is_control) {
            return Err(Failure::failed(format!(
                "its mark for a page is longer than {} bytes, or holds a control character",
                Self::MAX_MARK_BYTES
            )));
        }
        match line.split_once('=') {
            Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok(Some((name, value))),
            _ => Err(Failure::failed(format!(
                "its mark for a page is `{line}`, and not of the form `name=value`"
            ))),
        }
    }
}
