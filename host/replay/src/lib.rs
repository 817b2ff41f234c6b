//! Takes runs through any [`Source`](pagemata_base::Source): in as many passes as they need, and in
//! waves if they do not fit in memory together. It knows no trace format, and no policy by name.

mod excerpt;
mod fingerprint;
mod hooks;
mod input;
mod mapping_spool;
mod mixed_source;
mod numbered_source;
mod page_sample;
mod sampled_source;
mod simulation;
mod string_files;
mod waves;

pub use excerpt::{Excerpt, TraceSize};
pub use hooks::{HookList, Hooks};
pub use input::Input;
pub use numbered_source::named_pages_error;
pub use simulation::Simulation;
pub use string_files::StringFiles;
pub use waves::simulate;
