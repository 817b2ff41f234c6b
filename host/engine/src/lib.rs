//! Turns pages into dense ids, runs policies over batches of them, and referees every step.
//!
//! [`drive`] is the one loop that advances a [`Run`]. The engine knows no trace format, and no
//! policy by name.

mod audit;
mod automaton;
mod batch;
mod blocks;
mod description;
mod drive;
mod expanded_string;
mod failure;
mod frees;
mod io_model;
mod live_pages;
mod lockstep;
mod main_memory;
mod mix;
mod page_table;
mod policy;
mod pool;
mod prefetch;
mod referee;
mod run;
mod score;
mod size;
mod spool;
mod steps;
mod string_feed;
mod tally;
mod trials;

pub use automaton::{Automaton, Factory, Mobility, Start, Topic};
pub use batch::{BATCH_LEN, Batch, BatchBuf, Identity};
pub use description::{ModelName, ParamInfo, PluginFile, PolicyInfo};
pub use drive::{Feed, Pass, drive};
pub use expanded_string::ExpandedString;
pub use failure::{Failure, FailureKind};
pub use frees::{Free, Frees, FreesBuf, Segment};
pub use io_model::IoModel;
pub use live_pages::LivePages;
pub use lockstep::{Lockstep, Pace};
pub use mix::{Mix, PartScore};
pub use page_table::PageTable;
pub use policy::{Label, Plan, Policy};
pub use pool::{Observer, Pool};
pub use prefetch::{Expander, Piece, PrefetchSpec};
pub use referee::{PassedSteps, Step, Transition};
pub use run::Run;
pub use score::{Audit, Outcome, Score};
pub use size::{Size, frames_and_window};
pub use spool::Spool;
pub use steps::Steps;
pub use string_feed::StringFeed;
pub use tally::Tally;
pub use trials::{PageSet, TrialFailure, TrialStep, Trials};
