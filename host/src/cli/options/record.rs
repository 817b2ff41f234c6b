//! The flags of the commands that record a program.

use pagemata_config::{Config, Count};
use pagemata_trace::Tool;

use super::overlay::{Flags, overlay};

#[derive(clap::Args)]
#[command(next_help_heading = "Recording")]
pub struct RecordFlags {
    /// Keep only a page's first reference, and its first write, in each N instructions; 10k suits
    /// a long program
    #[arg(long, value_name = "N")]
    quantum: Option<Count>,
    /// The valgrind tool: pagemata, or lackey, which is far slower and sees one process alone
    #[arg(long, value_name = "TOOL")]
    recorder: Option<Tool>,
}

impl RecordFlags {
    pub fn are_given(&self) -> bool {
        self.quantum.is_some() || self.recorder.is_some()
    }
}

impl Flags for RecordFlags {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.quantum, &self.quantum);
        overlay(&mut config.recorder, &self.recorder);
    }
}
