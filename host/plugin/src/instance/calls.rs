//! What a language has to provide for its policies to be run.

use pagemata_engine::{Failure, Steps, Topic};
use pagemata_sdk::PageId;
use pagemata_sdk::abi::Text;

use super::raw_batch::RawBatch;
use crate::description::Description;

/// A policy that has been loaded into this process.
pub trait Code {
    type Calls: Calls;

    fn description(&self) -> &Description;

    /// `values` has one entry for each of the policy's parameters.
    fn with_settings(&self, size: u64, values: &[String]) -> Result<Self::Calls, Failure>;
}

/// Single calls of a policy whose size and parameters are set. Each `error` is room for a message,
/// which is passed in because a search makes millions of calls.
pub trait Calls: Send {
    /// One state of the automaton. Dropping it frees that.
    type Handle: Send;

    fn looks_ahead(&self) -> bool;

    fn create(&self, error: &mut Text) -> Result<Self::Handle, Failure>;

    /// Takes the segment's steps, and appends their further releases to `steps.more`.
    ///
    /// # Safety
    ///
    /// The handle came from this `create`, and each array of the segment's batch is valid for its
    /// `len` elements.
    unsafe fn take_steps(
        &self,
        handle: &mut Self::Handle,
        segment: Segment,
        steps: &mut Steps,
        error: &mut Text,
    ) -> Result<(), Failure>;

    fn forget(
        &self,
        handle: &mut Self::Handle,
        pages: &[PageId],
        error: &mut Text,
    ) -> Result<(), Failure>;

    /// The state string, or None if it is longer than `capacity`.
    fn state(&self, handle: &Self::Handle, capacity: u32) -> Result<Option<Vec<PageId>>, Failure>;

    fn describe(&self, handle: &Self::Handle, topic: Topic) -> Result<String, Failure>;
}

/// Steps with no free among them.
pub struct Segment {
    pub batch: RawBatch,
    /// True if they are prefetches, and not references.
    pub is_prefetch: bool,
    pub further: FurtherReleases,
}

/// What one call may add to the further releases.
#[derive(Clone, Copy)]
pub struct FurtherReleases {
    /// The index that the call's first step has among them.
    pub offset: usize,
    pub capacity: usize,
}

impl FurtherReleases {
    pub fn exceeded() -> Failure {
        Failure::failed(
            "it made more releases than it may; several a step have to be declared with a flag",
        )
    }
}
