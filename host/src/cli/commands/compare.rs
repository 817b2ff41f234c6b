//! `pagemata compare`.

use pagemata_base::Result;
use pagemata_operations::compare::{CompareRequest, compare};

use crate::cli::exit::Exit;
use crate::cli::options::{ExperimentFlags, JudgingFlags, MemoryFlag, ReportFlag};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata compare traces/sort.lackey.zst -p ./libmine.so --baseline arc --report mine.html")]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    memory: MemoryFlag,
    #[command(flatten)]
    judging: JudgingFlags,
    #[command(flatten)]
    report: ReportFlag,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let config = self
            .experiment
            .config(&[&self.memory, &self.judging, &self.report])?;
        let session = Session::start_with_report(config, invocation)?;
        let request = CompareRequest {
            experiment: session.config.experiment(),
            profiles: session.profile_sink(),
        };
        let results = compare(&request, &session.context)?;
        // Neither the report nor the printed results are lost because the other cannot be written.
        let reported = session.write_report(&results.ranking, &results);
        session.print(&results)?;
        reported?;
        Exit::report_runs(&results)
    }
}
