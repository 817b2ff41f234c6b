//! `pagemata record`.

use std::ffi::OsString;
use std::path::PathBuf;

use pagemata_base::{Result, refuse};
use pagemata_config::{Config, Count};
use pagemata_operations::write_trace::{RecordRequest, record};
use pagemata_trace::Only;

use crate::cli::exit::Exit;
use crate::cli::options::note_written;
use crate::cli::process::Signals;
use crate::cli::session::Session;
use crate::cli::terminal::note;

#[derive(clap::Args)]
#[command(after_help = "Example:
  pagemata record -o sort.pgt -- sort numbers.txt")]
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
}

impl Args {
    pub fn execute(self, signals: &Signals) -> Result<Exit> {
        let config = Config {
            limit: self.limit,
            ..Config::default()
        };
        config.validate()?;
        if self.output.as_os_str() == "-" {
            refuse!("standard output is the program's own; name a file with -o");
        }
        let request = RecordRequest {
            command: self.command,
            output: self.output,
            only: self.only,
            skip: self.skip.map_or(0, Count::get),
            limit: self.limit.map(Count::get),
        };
        let session = Session::start(config, signals)?;
        let written = record(&request, &session.context)?;
        if let Some(program) = &written.program {
            note(&format!("{} {}", program.command, program.ending()));
        }
        note_written(&request.output, &written);
        Ok(Exit::Success)
    }
}
