//! Collections of pages. They are arrays indexed by dense id, grow as ids arrive, and never hash.
//! [`SpaceMap`] is for address spaces, whose numbers are not dense.

mod deque;
mod frame_set;
mod ghosts;
mod links;
mod list;
mod lists;
mod log;
mod map;
mod prefetch;
mod queue;
mod recency;
mod recency_stretch;
mod ring;
mod spaces;

pub use deque::PageDeque;
pub use frame_set::FrameSet;
pub use ghosts::GhostQueue;
pub use list::PageList;
pub use lists::PageLists;
pub use map::PageMap;
pub use prefetch::prefetch;
pub use queue::PageQueue;
pub use recency::RecencyList;
pub use ring::ClockRing;
pub use spaces::SpaceMap;
