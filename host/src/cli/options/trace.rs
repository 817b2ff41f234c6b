//! The options that say which references are read.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Args;

use super::{Flags, Given, overlay};
use crate::experiment::{Config, Count, PageSize};
use crate::trace::{Format, Only, Origin};

/// The traces of a command that needs at least one.
pub fn some_origins(config: &Config) -> Result<Vec<Origin>> {
    let origins = config.origins();
    if origins.is_empty() {
        bail!(
            "no trace was given; name a file, `-` for standard input, or a string as in `-s abbcbadcaa`"
        );
    }
    Ok(origins)
}

/// The trace of a command that takes exactly one.
pub fn one_origin(config: &Config) -> Result<Origin> {
    match &some_origins(config)?[..] {
        [origin] => Ok(origin.clone()),
        many => bail!(
            "this command takes one trace, and {} were given",
            many.len()
        ),
    }
}

pub fn refuse_warmup(config: &Config, why: &str) -> Result<()> {
    ensure!(
        config.span().warmup == 0,
        "{why}, so it takes no --warmup; --skip leaves references out"
    );
    Ok(())
}

#[derive(Args)]
pub struct TraceFlags {
    /// A file, a named pipe, or - for standard input
    #[arg(value_name = "TRACE", help_heading = None::<&str>)]
    traces: Vec<PathBuf>,
    /// A reference string, such as abbcbadcaa or 7,0,1,2
    #[arg(
        short = 's',
        long = "string",
        value_name = "TEXT",
        help_heading = "Trace"
    )]
    strings: Vec<String>,
    #[command(flatten)]
    read: ReadFlags,
}

impl TraceFlags {
    pub fn names_traces(&self) -> bool {
        self.traces.is_given() || self.strings.is_given()
    }
}

impl Flags for TraceFlags {
    fn apply(&self, config: &mut Config) {
        if self.names_traces() {
            (config.traces, config.strings) = (self.traces.clone(), self.strings.clone());
        }
        self.read.apply(config);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Trace")]
pub struct ReadFlags {
    /// The trace's format [default: detected]
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,
    /// The page size, for traces of addresses [default: 4KiB]
    #[arg(long, value_name = "SIZE")]
    page_size: Option<PageSize>,
    /// Keep one kind of reference: data, code, reads or writes
    #[arg(long, value_name = "KIND")]
    only: Option<Only>,
    /// Ignore the first N references
    #[arg(long, value_name = "N")]
    skip: Option<Count>,
    /// Then simulate N references without counting them
    #[arg(long, value_name = "N")]
    warmup: Option<Count>,
    /// Then stop after N counted references
    #[arg(long, value_name = "N")]
    limit: Option<Count>,
    /// Skip bad records, and report how many
    #[arg(long)]
    lenient: bool,
    /// Read addresses that have no 0x in this base: 8, 10 or 16
    #[arg(long, value_name = "BASE")]
    radix: Option<u32>,
    /// For csv: the column of pages or addresses, by name or from 1
    #[arg(long, value_name = "NAME|INDEX")]
    column: Option<String>,
    /// For csv: the column that says read or write
    #[arg(long, value_name = "NAME|INDEX")]
    op_column: Option<String>,
    /// For csv: the column of sizes in bytes
    #[arg(long, value_name = "NAME|INDEX")]
    size_column: Option<String>,
}

impl Flags for ReadFlags {
    fn apply(&self, config: &mut Config) {
        overlay!(self, config: format, page_size, only, skip, warmup, limit, lenient, radix, column, op_column, size_column);
    }
}
