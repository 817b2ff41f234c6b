//! `pagemata curve`.

use pagemata_base::Result;
use pagemata_config::{Rate, SampleRate};
use pagemata_operations::curve::{CurveRequest, curve};

use crate::cli::exit::Exit;
use crate::cli::options::{ExperimentFlags, ReportFlag, overlay};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata curve traces/sort.lackey.zst -p lru -p ws -p fifo --target 0.1%")]
pub struct Args {
    #[command(flatten)]
    experiment: ExperimentFlags,
    /// Print every size at which an exact curve's misses change
    #[arg(long, help_heading = "Output", conflicts_with_all = ["frames", "windows"])]
    all: bool,
    /// Find the least memory that misses no more often than this, such as 1% or 0.01
    #[arg(long, value_name = "RATE", help_heading = "Output")]
    target: Option<Rate>,
    /// Estimate the curves from a sample of the pages, such as 1% or 0.01, which is much faster
    #[arg(long, value_name = "RATE", help_heading = "Output")]
    sample: Option<SampleRate>,
    #[command(flatten)]
    report: ReportFlag,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let mut config = self.experiment.config(&[&self.report])?;
        overlay(&mut config.sample, &self.sample);
        config.settle_for_curve();
        let session = Session::start_with_report(config, invocation)?;
        let request = CurveRequest {
            experiment: session.config.experiment(),
            every_change: self.all,
            target_miss_rate: self.target.map(|Rate(rate)| rate),
            sample: session.config.sample_in_use,
            profiles: session.profile_sink(),
        };
        let results = curve(&request, &session.context)?;
        let reported = session.write_report(&[], &results);
        session.print(&results)?;
        reported?;
        Exit::report_runs(&results)
    }
}
