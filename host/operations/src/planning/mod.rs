//! Turns an experiment into the runs on one trace, and their outcomes into results.

mod audit;
mod frees;
mod memory;
mod optimum;
mod profiler;
mod run_list;
mod sizes;
mod spread;

pub use audit::{Audits, audit_order, audit_warning, needs_audit};
pub use frees::{ignore_frees_unless_all_forget, warn_of_ignored_frees};
pub use memory::charged_memory;
pub use optimum::{BELADY, is_plain_optimum, optimum_curve_pays};
pub use profiler::Profiler;
pub use run_list::{IndexedResult, MAX_RUNS, RunList, loaded};
pub use sizes::Sizes;
pub use spread::{informative_sizes, round_sizes};
