//! Settings as users write them, in a config file or as a front's options, and the requests that
//! they make.

mod file;
mod grid;
mod keys;
mod quantity;
mod settings;
mod size_list;
mod slurm;
mod unknown_keys;
mod values;

pub use file::load_config;
pub use keys::Config;
pub use quantity::{ByteSize, Count, PageSize, Rate, Seconds};
pub use settings::Settings;
pub use size_list::{FrameList, WindowList};
pub use slurm::SlurmSettings;
