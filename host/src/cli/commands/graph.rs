//! `pagemata graph`.

use clap::value_parser;
use pagemata_base::Result;
use pagemata_operations::graph::{GraphRequest, MAX_PAGES, graph};
use pagemata_plugin::PolicySpec;

use crate::cli::exit::Exit;
use crate::cli::options::{ConfigFlag, PluginFlags, SizeFlags};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata graph lru -n 2 | dot -Tsvg > lru.svg")]
#[command(mut_arg("frames", |arg| arg.help("Frames, for Model A [default: 2]").value_name("N")))]
#[command(mut_arg("windows", |arg| {
    arg.help("The window, for Model B [default: 2]").value_name("T")
}))]
pub struct Args {
    /// A policy, such as lru or ./libmine.so:k=3
    policy: PolicySpec,
    /// The number of pages in the alphabet [default: one more than the size]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(MAX_PAGES)))]
    pages: Option<u32>,
    /// Refuse a diagram with more states
    #[arg(long, value_name = "N", default_value_t = GraphRequest::DEFAULT_MAX_STATES)]
    max_states: u32,
    /// Print JSON instead of DOT
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    plugins: PluginFlags,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let mut config = self.config.load_under(&[&self.sizes, &self.plugins])?;
        config.policies = vec![self.policy];
        // The config file's choice of format is for tables, and a diagram is none.
        config.json = self.json;
        config.csv = false;
        let session = Session::start(config, invocation)?;
        let request = session.config.graph_request(self.pages, self.max_states)?;
        session.print(&graph(&request, &session.context)?)?;
        Ok(Exit::Success)
    }
}
