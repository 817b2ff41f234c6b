//! `pagemata steps`.

use pagemata_base::Result;
use pagemata_config::Config;
use pagemata_operations::steps::{StepsRequest, steps};

use crate::cli::exit::Exit;
use crate::cli::options::{ExperimentFlags, Flags, MemoryFlag, overlay};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata steps -s abbcbadcaa -p lru -n 3
  pagemata steps -s 232152453252 -p clock -n 3 --frames-view")]
pub struct Args {
    #[command(flatten)]
    view: ViewFlag,
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    memory: MemoryFlag,
}

#[derive(clap::Args)]
struct ViewFlag {
    /// Show the textbook's table: a row for each frame, with use bits and a clock's hand
    #[arg(long)]
    frames_view: bool,
}

impl Flags for ViewFlag {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.frames_view, &self.frames_view);
    }
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let config = self.experiment.config(&[&self.view, &self.memory])?;
        let session = Session::start(config, invocation)?;
        let request = StepsRequest {
            experiment: session.config.experiment(),
            frames_view: session.config.frames_view,
        };
        let results = steps(&request, &session.context)?;
        session.print(&results)?;
        Exit::report_runs(&results)
    }
}
