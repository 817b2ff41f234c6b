//! `pagemata verify`.

use pagemata_base::Result;
use pagemata_operations::verify::{VerifyRequest, verify};

use crate::cli::exit::Exit;
use crate::cli::options::ExperimentFlags;
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata verify -s abbcbadcaa -p lru -p fifo -p ws -n 2 -T 3")]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let session = Session::start(self.experiment.config(&[])?, invocation)?;
        let request = VerifyRequest {
            experiment: session.config.experiment(),
        };
        let results = verify(&request, &session.context)?;
        session.print(&results)?;
        for error in &results.errors {
            tracing::error!("{error}");
        }
        Ok(Exit::failure_if(!results.all_hold()))
    }
}
