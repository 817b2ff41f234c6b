//! `pagemata convert`.

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::options::{ConfigFlag, TargetFlag, TraceFlags, one_origin, refuse_warmup};
use crate::cli::{Exit, print};
use crate::experiment::Transcript;
use crate::os::{interrupt, refuse_overwrite};
use crate::trace::{AccessReader, Target};
use pagemata_base::Recording;

/// Rewrite a trace in another format
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pagemata convert traces/sort.lackey.zst -o sort.pgt")]
pub struct Args {
    #[command(flatten)]
    trace: TraceFlags,
    /// The file to write, or - for standard output. Ending it in .gz, .zst or .xz compresses it
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: PathBuf,
    #[command(flatten)]
    target: TargetFlag,
    #[command(flatten)]
    config: ConfigFlag,
}

impl Args {
    pub fn execute(self) -> Result<Exit> {
        let config = self.config.under(&[&self.trace])?;
        refuse_warmup(&config, "`convert` simulates nothing")?;
        refuse_overwrite(&self.output, config.input_files())?;
        let mut reader = AccessReader::open(&one_origin(&config)?, &config.read_options())?;
        let otherwise = if self.output.as_os_str() == "-" {
            Target::Pages
        } else {
            Target::Native
        };
        let (place, destination) = self.target.open(&self.output, otherwise)?;
        let transcript =
            Transcript::of_trace((place, destination), &mut reader, config.span(), None)?;
        interrupt::check()?;
        reader
            .warnings()
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        let (references, recording) = (transcript.references, reader.recording());
        let partial = recording.partial || (transcript.is_cut && !recording.command.is_empty());
        transcript.commit(&Recording {
            partial,
            ..recording
        })?;
        print::wrote(&self.output, references, destination.target);
        Ok(Exit::Success)
    }
}
