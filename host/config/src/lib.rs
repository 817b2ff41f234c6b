//! Settings as users write them, in a config file or as a front's options, and the requests that
//! they make.

mod file;
mod grid;
mod keys;
mod keywords;
mod patterns;
mod quantity;
mod requests;
mod size_list;
mod slurm;
mod unknown_keys;
mod values;

pub use file::load_config;
pub use keys::{Config, PLUGIN_PATH};
pub use keywords::{Keyword, config_of_keywords};
pub use quantity::{ByteSize, Count, Rate, SampleRate, Seconds, WriteCost};
pub use size_list::{FrameList, MemorySize, WindowList};
pub use slurm::SlurmSettings;
