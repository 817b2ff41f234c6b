//! `pagemata record`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Stdio;

use anyhow::{Result, ensure};

use crate::cli::{Exit, print};
use crate::experiment::{Config, Count, Place, Program, Transcript};
use crate::os::refuse_overwrite;
use crate::trace::{Destination, Only, Recorder, Target};

/// Record a program's references, with valgrind
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pagemata record -o sort.pgt -- sort numbers.txt")]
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
    pub fn execute(self) -> Result<Exit> {
        let config = Config {
            only: self.only,
            skip: self.skip,
            limit: self.limit,
            ..Config::default()
        };
        config.validate()?;
        ensure!(
            self.output.as_os_str() != "-",
            "standard output is the program's own; name a file with -o"
        );
        let standard_input = OsString::from("/dev/stdin");
        refuse_overwrite(&self.output, self.command.iter().chain([&standard_input]))?;
        let destination = Destination::of(&self.output, Some(Target::Native), Target::Native);
        let place = Place::open(&self.output, destination)?;

        let (mut recorder, mut reader) =
            Recorder::start(&self.command, Stdio::inherit(), &config.read_options())?;
        let transcript = Transcript::of_trace(
            (place, destination),
            &mut reader,
            config.span(),
            Some(&self.command),
        );
        let (log, warnings) = (reader.recording(), reader.warnings());
        // A program that is blocked on its log cannot be stopped while the log is open.
        drop(reader);
        let transcript =
            transcript.map_err(|error| recorder.launch_error().map_or(error, Into::into))?;
        let (references, recording) = (
            transcript.references,
            recorder.finish(&log, !transcript.is_cut),
        );
        transcript.commit(&recording)?;

        warnings
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        if let Some(program) = Program::of(&recording) {
            print::note(&format!("{} {program}", program.command));
        }
        print::wrote(&self.output, references, destination.target);
        Ok(Exit::Success)
    }
}
