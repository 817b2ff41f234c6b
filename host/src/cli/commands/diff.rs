//! `pagemata diff`.

use pagemata_base::Result;
use pagemata_operations::diff::diff;
use pagemata_plugin::PolicySpec;

use crate::cli::exit::Exit;
use crate::cli::options::{HostFlags, PrefetchFlag, SearchFlags, SizeFlags, TraceFlags};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata diff lru fifo -n 3
  pagemata diff lru clock traces/sort.lackey.zst -n 16")]
pub struct Args {
    /// A policy, such as lru or ./libmine.so:k=3
    #[arg(value_name = "POLICY")]
    first: PolicySpec,
    /// Another
    #[arg(value_name = "POLICY")]
    second: PolicySpec,
    #[command(flatten)]
    trace: TraceFlags,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    prefetch: PrefetchFlag,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    host: HostFlags,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let mut config = self
            .host
            .config(&[&self.trace, &self.sizes, &self.prefetch])?;
        config.policies = vec![self.first, self.second];
        let session = Session::start(config, invocation)?;
        let request = session.config.diff_request(self.search.limits())?;
        let results = diff(&request, &session.context)?;
        session.print(&results)?;
        Ok(Exit::failure_if(results.any_differs()))
    }
}
