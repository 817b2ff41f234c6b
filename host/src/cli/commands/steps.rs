//! `pagemata steps`.

use pagemata_base::Result;
use pagemata_operations::steps::{StepsRequest, steps};

use crate::cli::exit::Exit;
use crate::cli::options::{ExperimentFlags, MemoryFlag};
use crate::cli::process::Signals;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata steps -s abbcbadcaa -p lru -n 3")]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    memory: MemoryFlag,
}

impl Args {
    pub fn execute(self, signals: &Signals) -> Result<Exit> {
        let session = Session::start(self.experiment.config(&[&self.memory])?, signals)?;
        let request = StepsRequest {
            experiment: session.config.experiment(),
        };
        let results = steps(&request, &session.context)?;
        session.print(&results)?;
        Exit::report_runs(&results)
    }
}
