//! `pagemata convert`.

use std::path::PathBuf;

use pagemata_base::Result;
use pagemata_operations::write_trace::{ConvertRequest, convert};

use crate::cli::exit::Exit;
use crate::cli::options::{ConfigFlag, FormatFlag, TraceFlags, note_written};
use crate::cli::process::Signals;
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
    pub fn execute(self, signals: &Signals) -> Result<Exit> {
        let config = self.config.load_under(&[&self.trace])?;
        let request = ConvertRequest {
            traces: config.trace_selection(),
            output: self.format.output_at(&self.output)?,
            format: self.format.to,
            other_inputs: config.experiment().input_files(),
        };
        let session = Session::start(config, signals)?;
        let written = convert(request, &session.context)?;
        note_written(&self.output, &written);
        Ok(Exit::Success)
    }
}
