//! The parts that requests are made of.

mod experiment;
mod policies;
mod search_limits;
mod sizes;
mod traces;

pub use experiment::Experiment;
pub use policies::{PluginOptions, PolicySelection};
pub use search_limits::SearchLimits;
pub use sizes::{FrameAmount, SizeSelection};
pub use traces::{ReadingSettings, TraceInput, TraceSelection};
