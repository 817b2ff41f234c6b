//! The flags that say what is written.

use std::path::{Path, PathBuf};

use clap::Args;
use pagemata_base::text::{bytes, counted};
use pagemata_base::{Result, refuse};
use pagemata_config::Config;
use pagemata_operations::write_trace::{TraceOutput, WrittenTrace};
use pagemata_trace::Target;

use super::overlay::{Flags, overlay};
use crate::cli::terminal::{is_terminal, note, stdout};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// Print JSON instead of a table
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV instead of a table
    #[arg(long)]
    csv: bool,
}

impl Flags for OutputFlags {
    fn apply(&self, config: &mut Config) {
        if self.json || self.csv {
            config.json = self.json;
            config.csv = self.csv;
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct ReportFlag {
    /// Also write a report with plots, as one HTML file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

impl Flags for ReportFlag {
    fn apply(&self, config: &mut Config) {
        overlay(&mut config.report, &self.report);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct FormatFlag {
    /// The format to write: native, pages, addresses, csv or oracle-general [default: by the file's
    /// extension]
    #[arg(long, value_name = "NAME")]
    pub to: Option<Target>,
}

impl FormatFlag {
    /// `-` is standard output.
    pub fn output_at(&self, path: &Path) -> Result<TraceOutput> {
        if path.as_os_str() != "-" {
            return Ok(TraceOutput::File(path.to_owned()));
        }
        if let Some(format) = self.to
            && format.is_binary()
            && is_terminal()
        {
            refuse!(
                "the {format} format is binary, and standard output is a terminal; name a file \
                 with -o"
            );
        }
        Ok(TraceOutput::Stream(Box::new(stdout())))
    }
}

/// Tells the user of a trace, if it was written to a regular file.
pub fn note_written(path: &Path, written: &WrittenTrace) {
    if path.as_os_str() != "-"
        && let Ok(metadata) = path.metadata()
        && metadata.is_file()
    {
        let references = counted(written.references, "reference");
        let size = bytes(metadata.len());
        note(&format!(
            "wrote {}: {references} as {}, {size}",
            path.display(),
            written.format
        ));
    }
}
