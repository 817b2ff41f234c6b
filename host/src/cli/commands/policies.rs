//! `pagemata policies`.

use pagemata_base::Result;
use pagemata_operations::policies::{PoliciesRequest, policies};

use crate::cli::exit::Exit;
use crate::cli::options::{ConfigFlag, OutputFlags, PluginFlags};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata policies --plugin-dir plugins")]
pub struct Args {
    #[command(flatten)]
    plugins: PluginFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let config = self.config.load_under(&[&self.plugins, &self.output])?;
        let session = Session::start(config, invocation)?;
        let request = PoliciesRequest {
            plugins: session.config.plugin_options(),
        };
        session.print(&policies(&request, &session.context)?)?;
        Ok(Exit::Success)
    }
}
