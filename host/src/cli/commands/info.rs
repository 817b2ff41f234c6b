//! `pagemata info`.

use pagemata_base::Result;
use pagemata_operations::info::{InfoRequest, info};

use crate::cli::exit::Exit;
use crate::cli::options::{ConfigFlag, OutputFlags, TraceFlags};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata info traces/sort.lackey.zst")]
pub struct Args {
    #[command(flatten)]
    traces: TraceFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let config = self.config.load_under(&[&self.traces, &self.output])?;
        let session = Session::start(config, invocation)?;
        let request = InfoRequest {
            traces: session.config.trace_selection(),
        };
        session.print(&info(&request, &session.context)?)?;
        Ok(Exit::Success)
    }
}
