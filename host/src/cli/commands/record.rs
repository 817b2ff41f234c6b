//! `pagemata record`.

use std::ffi::OsString;
use std::path::PathBuf;

use pagemata_base::Result;
use pagemata_config::{Config, Count};
use pagemata_operations::write_trace::record;
use pagemata_trace::Only;

use crate::cli::exit::Exit;
use crate::cli::options::{ConfigFlag, Flags, RecordFlags, note_written, overlay};
use crate::cli::process::Invocation;
use crate::cli::session::Session;
use crate::cli::terminal::note;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pagemata record -o sort.pgt -- sort numbers.txt
  pagemata record -o build.pgt --quantum 10k -- make")]
pub struct Args {
    /// The file to write, in the native format
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Keep one kind of reference: data, code, reads or writes
    #[arg(long, value_name = "KIND")]
    only: Option<Only>,
    /// Ignore the first N references
    #[arg(long, value_name = "N")]
    skip: Option<Count>,
    /// Then stop the program after N references
    #[arg(long, value_name = "N")]
    limit: Option<Count>,
    /// The program and its arguments
    #[arg(value_name = "COMMAND", required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    recording: RecordFlags,
}

impl Flags for Args {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.only, &self.only);
        overlay(&mut config.skip, &self.skip);
        overlay(&mut config.limit, &self.limit);
    }
}

impl Args {
    pub fn execute(self, invocation: &Invocation) -> Result<Exit> {
        let config = self.config.load_under(&[&self, &self.recording])?;
        let request = config.record_request(self.command, self.output)?;
        let session = Session::start(config, invocation)?;
        let written = record(&request, &session.context)?;
        if let Some(program) = &written.program {
            note(&format!("{} {}", program.command, program.ending()));
        }
        note_written(&request.output, &written);
        Ok(Exit::Success)
    }
}
