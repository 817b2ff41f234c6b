//! Turns pages into dense ids, runs policies over batches of them, and referees every step.
//!
//! It knows nothing of the command line, of file formats or of any policy by name.

mod batch;
mod main_memory;
mod page_table;
mod policy;
mod pool;
mod referee;
mod run;
mod spool;
mod steps;
mod tally;
mod trials;

pub use batch::{BATCH_LEN, Batch, BatchBuf};
pub use page_table::PageTable;
pub use policy::{
    Automaton, Factory, Fault, FaultKind, ParamInfo, Plan, PluginFile, Policy, PolicyInfo,
    RunFailed, Start, Topic,
};
pub use pool::{Observer, Outcome, Pool, Score};
pub use run::Run;
pub use spool::Spool;
pub use steps::Steps;
pub use tally::Tally;
pub use trials::{Mark, Trials};
