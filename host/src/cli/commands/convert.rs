//! `pagemata convert`.

use std::path::PathBuf;

use pagemata_base::Result;
use pagemata_operations::write_trace::convert;

use crate::cli::exit::Exit;
use crate::cli::options::{ConfigFlag, FormatFlag, TraceFlags, note_written};
use crate::cli::process::Invocation;
use crate::cli::session::Session;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata convert traces/sort.lackey.zst -o sort.pgt")]
pub struct Args {
    #[command(flatten)]
    trace: TraceFlags,
    /// The file to write, or - for standard output. Ending it in .gz, .zst, .xz or .bz2 compresses
    /// it
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: PathBuf,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let config = self.config.load_under(&[&self.trace])?;
        let output = self.format.output_at(&self.output)?;
        let request = config.convert_request(output, self.format.to);
        let session = Session::start(config, invocation)?;
        let written = convert(request, &session.context)?;
        note_written(&self.output, &written);
        Ok(Exit::Success)
    }
}
