//! `sweep`: on one machine, and through Slurm.

mod key;
mod local;
mod mock_slurm;
mod slurm;
