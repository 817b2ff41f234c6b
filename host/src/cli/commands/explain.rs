//! `pagemata explain`.

use pagemata_base::Result;
use pagemata_config::Config;
use pagemata_operations::explain::{ExplainRequest, Grouping, explain};
use pagemata_plugin::PolicySpec;

use crate::cli::exit::Exit;
use crate::cli::options::{ExperimentFlags, Flags, MemoryFlag, ReportFlag, overlay};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata explain traces/python.pgt -p lru -n 8MiB --by mapping
  pagemata explain traces/sort.lackey.zst -p arc --baseline lru -n 16

Without -p it explains lru. Without -n it takes a tenth of the trace's distinct pages, and
without -T a window of as many references as there are distinct pages.")]
pub struct Args {
    #[command(flatten)]
    explanation: ExplanationFlags,
    #[command(flatten)]
    experiment: ExperimentFlags,
    #[command(flatten)]
    memory: MemoryFlag,
    #[command(flatten)]
    report: ReportFlag,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Explanation")]
struct ExplanationFlags {
    /// The policy to set each run against, at the same size
    #[arg(long, value_name = "SPEC")]
    baseline: Option<PolicySpec>,
    /// Group the misses by mapping, space, page, use, distance or time. Repeatable [default: each
    /// that the trace supports]
    #[arg(long, value_name = "KEY", value_delimiter = ',')]
    by: Vec<Grouping>,
}

impl Flags for ExplanationFlags {
    fn apply(&self, config: &mut Config) {
        overlay(
            &mut config.baselines,
            &Vec::from_iter(self.baseline.clone()),
        );
        overlay(&mut config.by, &self.by);
    }
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let own: [&dyn Flags; 3] = [&self.explanation, &self.memory, &self.report];
        let mut config = self.experiment.config(&own)?;
        config.settle_for_explain();
        let session = Session::start_with_report(config, invocation)?;
        let request = ExplainRequest {
            experiment: session.config.experiment(),
            groupings: session.config.by.clone(),
            profiles: session.profile_sink(),
        };
        let results = explain(&request, &session.context)?;
        // Neither the report nor the printed results are lost because the other cannot be written.
        let reported = session.write_report(&[], &results);
        session.print(&results)?;
        reported?;
        Exit::report_runs(&results)
    }
}
