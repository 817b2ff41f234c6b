//! Hands a sweep's tasks to Slurm as a job array. The folder, and not Slurm, is the record of what
//! is done.

mod job;
mod queue;
mod sbatch;
mod script;

pub use job::Slurm;
