//! A study whose results are stored as they finish, so that it can be stopped, resumed, extended
//! and shared out.

mod lru_baseline;
mod operation;
mod request;
mod results;
mod rows;
mod shard;
mod slurm;
mod standings;
mod store;
mod study;
mod tasks;
mod trace_work;
mod workload;

pub use operation::{sweep, sweep_backlog};
pub use request::{
    BacklogRequest, SlurmJob, SlurmResources, SweepEvent, SweepListener, SweepMode, SweepRequest,
    TaskProgram,
};
pub use results::{Backlog, BacklogResults, SweepOutcome, SweepResults, SweepRow};
pub use shard::{Shard, Task};
pub use store::ResultFiles;
