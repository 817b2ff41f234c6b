//! `pagemata check`.

use pagemata_base::Result;
use pagemata_operations::check::{CheckRequest, check};
use pagemata_plugin::PolicySpec;

use crate::cli::exit::Exit;
use crate::cli::options::{HostFlags, SearchFlags, SizeFlags};
use crate::cli::process::Signals;
use crate::cli::session::Session;

const FRAMES_HELP: &str =
    "Frames to search for witnesses, in Model A; one value means up to it [default: 4]";
const WINDOWS_HELP: &str =
    "Windows to search for witnesses, in Model B; one value means up to it [default: 4]";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata check fifo
  pagemata check ./libmine.so:k=3 -n 4,5 --length 14")]
#[command(mut_arg("frames", |arg| arg.help(FRAMES_HELP)))]
#[command(mut_arg("windows", |arg| arg.help(WINDOWS_HELP)))]
pub struct Args {
    /// A policy, such as lru or ./libmine.so:k=3
    #[arg(value_name = "POLICY", required = true)]
    policies: Vec<PolicySpec>,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    host: HostFlags,
}

impl Args {
    pub fn execute(self, signals: &Signals) -> Result<Exit> {
        let mut config = self.host.config(&[&self.sizes])?;
        config.policies = self.policies;
        let request = CheckRequest {
            policies: config.policy_selection(),
            sizes: config.size_selection(),
            page_size: config.trace_selection().page_size(),
            limits: self.search.limits(),
        };
        let session = Session::start(config, signals)?;
        let results = check(&request, &session.context)?;
        session.print(&results)?;
        Ok(Exit::failure_if(!results.all_conform()))
    }
}
