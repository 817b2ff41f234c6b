//! `pagemata check`.

use std::path::PathBuf;

use pagemata_base::Result;
use pagemata_operations::check::check;
use pagemata_plugin::PolicySpec;

use crate::cli::exit::Exit;
use crate::cli::options::{HostFlags, ReadFlags, SearchFlags, SizeFlags, overlay};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

const FRAMES_HELP: &str =
    "Frames to search for witnesses, in Model A; one value means up to it [default: 4]";
const WINDOWS_HELP: &str =
    "Windows to search for witnesses, in Model B; one value means up to it [default: 4]";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata check fifo
  pagemata check ./libmine.so:k=3 -n 4,5 --length 14
  pagemata check ./libmine.so --trace traces/sort.lackey.zst
  pagemata check subs/*.so --like lru --confine --csv")]
#[command(mut_arg("frames", |arg| arg.help(FRAMES_HELP)))]
#[command(mut_arg("windows", |arg| arg.help(WINDOWS_HELP)))]
pub struct Args {
    /// A policy, such as lru or ./libmine.so:k=3
    #[arg(value_name = "POLICY", required = true)]
    policies: Vec<PolicySpec>,
    /// Each policy has to take the same steps as this one
    #[arg(long, value_name = "POLICY")]
    like: Option<PolicySpec>,
    /// Also run and audit each policy on this trace, at the sizes of -n or -T. Repeatable
    #[arg(long = "trace", value_name = "FILE")]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    host: HostFlags,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let mut config = self.host.config(&[&self.sizes, &self.read])?;
        overlay(&mut config.like, &self.like);
        // A config file's policies and traces are those of its experiment, and not of a check.
        config.policies = self.policies;
        config.traces = self.traces;
        config.strings.clear();
        config.validate()?;
        let session = Session::start(config, invocation)?;
        let request = session.config.check_request(self.search.limits());
        let results = check(&request, &session.context)?;
        session.print(&results)?;
        for refusal in &results.refusals {
            tracing::error!("{refusal}");
        }
        if !results.refusals.is_empty() {
            return Ok(Exit::BadInput);
        }
        Ok(Exit::failure_if(!results.all_pass()))
    }
}
